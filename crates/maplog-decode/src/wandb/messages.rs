//! The numbers, names and kinds of the fields of a run's messages.

use super::environment::ENVIRONMENT;
use crate::protobuf::Kind::{Choice, Double, Flag, Integer, Nested, Repeated, Text, Time, ZigZag};
use crate::protobuf::{Field, Message};

/// Any message may have this field.
pub(super) const INFO: Field =
    (200, "_info", Nested(&[(1, "stream_id", Text), (100, "_tracelog_id", Text)]));

pub(super) const RECORD: Message = &[
    (1, "num", Integer),
    (2, "history", Nested(HISTORY)),
    (3, "summary", Nested(CHANGES)),
    (4, "output", Nested(OUTPUT)),
    (5, "config", Nested(CHANGES)),
    (6, "files", Nested(FILES)),
    (7, "stats", Nested(STATS)),
    (8, "artifact", Nested(ARTIFACT)),
    (9, "tbrecord", Nested(TENSORBOARD)),
    (10, "alert", Nested(ALERT)),
    (11, "telemetry", Nested(TELEMETRY)),
    (12, "metric", Nested(METRIC)),
    (13, "output_raw", Nested(OUTPUT)),
    (16, "control", Nested(CONTROL)),
    (17, "run", Nested(RUN)),
    (18, "exit", Nested(EXIT)),
    (19, "uuid", Text),
    (20, "final", Nested(&[])),
    (21, "header", Nested(HEADER)),
    (22, "footer", Nested(&[])),
    (23, "preempting", Nested(&[])),
    (25, "use_artifact", Nested(USE_ARTIFACT)),
    (26, "environment", Nested(ENVIRONMENT)),
    (27, "output_logger", Nested(LINE)),
    (100, "request", Nested(&[])),
];
const HISTORY: Message = &[
    (1, "item", Repeated(&Nested(ITEM))),
    (2, "step", Nested(STEP)),
    (3, "relative_time_ms", Integer),
];
const STEP: Message = &[(1, "num", Integer)];
const ITEM: Message = &[
    (1, "key", Text),
    (2, "nested_key", Repeated(&Text)),
    (3, "none", Choice(&["NULL_VALUE"])),
    (4, "boolean", Flag),
    (5, "integer", ZigZag),
    (6, "number", Double),
    (7, "text", Text),
    (8, "json", Text),
    (16, "value_json", Text),
];
const CHANGES: Message =
    &[(1, "update", Repeated(&Nested(ITEM))), (2, "remove", Repeated(&Nested(ITEM)))];
const OUTPUT: Message =
    &[(1, "output_type", Choice(&["STDERR", "STDOUT"])), (2, "timestamp", Time), (3, "line", Text)];
const LINE: Message = &[(1, "line", Text)];
const FILES: Message = &[(1, "files", Repeated(&Nested(FILE)))];
const FILE: Message = &[
    (1, "path", Text),
    (2, "policy", Choice(&["NOW", "END", "LIVE"])),
    (3, "type", Choice(&["OTHER", "WANDB", "MEDIA", "ARTIFACT"])),
];
const STATS: Message = &[
    (1, "stats_type", Choice(&["SYSTEM"])),
    (2, "timestamp", Time),
    (3, "item", Repeated(&Nested(ITEM))),
];
const ARTIFACT: Message = &[
    (1, "run_id", Text),
    (2, "project", Text),
    (3, "entity", Text),
    (4, "type", Text),
    (5, "name", Text),
    (6, "digest", Text),
    (7, "description", Text),
    (8, "metadata", Text),
    (9, "user_created", Flag),
    (10, "use_after_commit", Flag),
    (11, "aliases", Repeated(&Text)),
    (12, "manifest", Nested(MANIFEST)),
    (13, "distributed_id", Text),
    (14, "finalize", Flag),
    (15, "client_id", Text),
    (16, "sequence_client_id", Text),
    (17, "base_id", Text),
    (18, "ttl_duration_seconds", Integer),
    (19, "tags", Repeated(&Text)),
];
const MANIFEST: Message = &[
    (1, "version", Integer),
    (2, "storage_policy", Text),
    (3, "storage_policy_config", Repeated(&Nested(PAIR))),
    (4, "contents", Repeated(&Nested(MANIFEST_ENTRY))),
    (5, "manifest_file_path", Text),
];
const MANIFEST_ENTRY: Message = &[
    (1, "path", Text),
    (2, "digest", Text),
    (3, "ref", Text),
    (4, "size", Integer),
    (5, "mimetype", Text),
    (6, "local_path", Text),
    (7, "birth_artifact_id", Text),
    (8, "skip_cache", Flag),
    (16, "extra", Repeated(&Nested(PAIR))),
];
const PAIR: Message = &[(1, "key", Text), (2, "value_json", Text)];
const USE_ARTIFACT: Message = &[(1, "id", Text), (2, "type", Text), (3, "name", Text)];
const TENSORBOARD: Message =
    &[(1, "log_dir", Text), (2, "save", Flag), (3, "root_dir", Text), (4, "namespace", Text)];
const ALERT: Message =
    &[(1, "title", Text), (2, "text", Text), (3, "level", Text), (4, "wait_duration", Integer)];
const TELEMETRY: Message = &[
    (1, "imports_init", Nested(&[])),
    (2, "imports_finish", Nested(&[])),
    (3, "feature", Nested(FEATURE)),
    (4, "python_version", Text),
    (5, "cli_version", Text),
    (6, "huggingface_version", Text),
    (8, "env", Nested(&[])),
    (12, "core_version", Text),
    (13, "platform", Text),
];
const FEATURE: Message = &[
    (1, "watch", Flag),
    (2, "finish", Flag),
    (3, "save", Flag),
    (4, "offline", Flag),
    (5, "resumed", Flag),
    (7, "metric", Flag),
    (13, "set_init_name", Flag),
    (14, "set_init_id", Flag),
    (15, "set_init_tags", Flag),
    (16, "set_init_config", Flag),
    (17, "set_run_name", Flag),
    (18, "set_run_tags", Flag),
    (19, "set_config_item", Flag),
    (61, "set_step_log", Flag),
    (62, "set_summary", Flag),
];
const METRIC: Message = &[
    (1, "name", Text),
    (2, "glob_name", Text),
    (4, "step_metric", Text),
    (5, "step_metric_index", Integer),
    (6, "options", Nested(METRIC_OPTIONS)),
    (7, "summary", Nested(METRIC_SUMMARY)),
    (8, "goal", Choice(&["GOAL_UNSET", "GOAL_MINIMIZE", "GOAL_MAXIMIZE"])),
    (9, "_control", Nested(&[(1, "overwrite", Flag)])),
    (10, "expanded_from_glob", Flag),
];
const METRIC_OPTIONS: Message =
    &[(1, "step_sync", Flag), (2, "hidden", Flag), (3, "defined", Flag)];
const METRIC_SUMMARY: Message = &[
    (1, "min", Flag),
    (2, "max", Flag),
    (3, "mean", Flag),
    (4, "best", Flag),
    (5, "last", Flag),
    (6, "none", Flag),
    (7, "copy", Flag),
    (8, "first", Flag),
];
const CONTROL: Message = &[
    (1, "req_resp", Flag),
    (2, "local", Flag),
    (3, "relay_id", Text),
    (4, "mailbox_slot", Text),
    (5, "always_send", Flag),
    (6, "flow_control", Flag),
    (7, "end_offset", Integer),
    (8, "connection_id", Text),
];
const RUN: Message = &[
    (1, "run_id", Text),
    (2, "entity", Text),
    (3, "project", Text),
    (4, "config", Nested(CHANGES)),
    (5, "summary", Nested(CHANGES)),
    (6, "run_group", Text),
    (7, "job_type", Text),
    (8, "display_name", Text),
    (9, "notes", Text),
    (10, "tags", Repeated(&Text)),
    (11, "settings", Nested(SETTINGS)),
    (12, "sweep_id", Text),
    (13, "host", Text),
    (14, "starting_step", Integer),
    (16, "storage_id", Text),
    (17, "start_time", Time),
    (18, "resumed", Flag),
    (19, "telemetry", Nested(TELEMETRY)),
    (20, "runtime", Integer),
    (21, "git", Nested(GIT)),
    (22, "forked", Flag),
    (23, "branch_point", Nested(&[(1, "run", Text), (2, "value", Double), (3, "metric", Text)])),
    (24, "resume", Flag),
];
const SETTINGS: Message = &[(1, "item", Repeated(&Nested(ITEM)))];
pub(super) const GIT: Message = &[(1, "remote_url", Text), (2, "commit", Text)];
const EXIT: Message = &[
    (1, "exit_code", Integer),
    (2, "runtime", Integer),
    (3, "not_complete", Flag),
    (4, "relative_time_ms", Integer),
];
const HEADER: Message = &[(1, "version_info", Nested(VERSION))];
const VERSION: Message = &[(1, "producer", Text), (2, "min_consumer", Text)];
