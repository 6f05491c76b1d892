//! The numbers, names and kinds of the fields of a run's messages, as of SwanLab 0.8.4.

use crate::protobuf::Kind::{
    self, Choice, Double, Flag, Integer, Nested, OrZero, Repeated, Text, Time,
};
use crate::protobuf::Message;

pub(super) const RECORD: Message = &[
    (1, "num", Integer),
    (2, "timestamp", Time),
    (10, "start", Nested(START)),
    (11, "finish", Nested(FINISH)),
    (12, "column", Nested(COLUMN)),
    (13, "scalar", Nested(SCALAR)),
    (14, "media", Nested(MEDIA)),
    (16, "log", Nested(LOG)),
    (20, "save", Nested(SAVE)),
];
const START: Message = &[
    (1, "project", Text),
    (2, "workspace", Text),
    (3, "public", Flag),
    (4, "name", Text),
    (5, "description", Text),
    (6, "tags", Repeated(&Text)),
    (7, "group", Text),
    (8, "job_type", Text),
    (9, "color", Text),
    (10, "id", Text),
    (11, "resume", Choice(&["RESUME_MODE_NEVER", "RESUME_MODE_ALLOW", "RESUME_MODE_MUST"])),
    (12, "started_at", Time),
];
const FINISH: Message = &[(1, "state", RUN_STATE), (2, "error", Text), (3, "finished_at", Time)];
const COLUMN: Message = &[
    (1, "column_class", COLUMN_CLASS),
    (2, "column_type", COLUMN_TYPE),
    (3, "column_key", Text),
    (4, "column_name", Text),
    (5, "section_name", Text),
    (6, "section_type", SECTION_TYPE),
    (7, "y_range", Nested(&[(1, "min", Double), (2, "max", Double)])),
    (8, "chart_index", Text),
    (9, "chart_name", Text),
    (10, "chart_type", CHART_TYPE),
    (11, "metric_name", Text),
    (12, "metric_colors", Nested(&[(1, "light", Text), (2, "dark", Text)])),
];
const SCALAR: Message = &[
    (1, "key", Text),
    (2, "step", OrZero(&Integer)),
    (3, "type", COLUMN_TYPE),
    (4, "timestamp", Time),
    (5, "value", Nested(&[(1, "number", OrZero(&Double))])),
];
const MEDIA: Message = &[
    (1, "key", Text),
    (2, "step", OrZero(&Integer)),
    (3, "type", COLUMN_TYPE),
    (4, "timestamp", Time),
    (5, "value", Nested(&[(1, "items", Repeated(&Nested(MEDIA_ITEM)))])),
];
const MEDIA_ITEM: Message =
    &[(1, "filename", Text), (2, "sha256", Text), (3, "size", Integer), (4, "caption", Text)];
const LOG: Message = &[
    (1, "line", Text),
    (2, "level", Choice(&["LOG_LEVEL_INFO", "LOG_LEVEL_ERROR"])),
    (3, "timestamp", Time),
    (4, "epoch", Integer),
];
const SAVE: Message = &[
    (1, "name", Text),
    (2, "source_path", Text),
    (3, "target_path", Text),
    (4, "policy", Choice(&["SAVE_POLICY_NOW", "SAVE_POLICY_END", "SAVE_POLICY_LIVE"])),
    (5, "type", SAVE_TYPE),
];

const RUN_STATE: Kind =
    Choice(&["RUN_STATE_RUNNING", "RUN_STATE_FINISHED", "RUN_STATE_CRASHED", "RUN_STATE_ABORTED"]);
const COLUMN_CLASS: Kind =
    Choice(&["COLUMN_CLASS_UNSPECIFIED", "COLUMN_CLASS_CUSTOM", "COLUMN_CLASS_SYSTEM"]);
const COLUMN_TYPE: Kind = Choice(&[
    "COLUMN_TYPE_UNSPECIFIED",
    "COLUMN_TYPE_SCALAR",
    "COLUMN_TYPE_IMAGE",
    "COLUMN_TYPE_AUDIO",
    "COLUMN_TYPE_TEXT",
    "COLUMN_TYPE_VIDEO",
    "COLUMN_TYPE_ECHARTS",
    "COLUMN_TYPE_OBJECT3D",
    "COLUMN_TYPE_MOLECULE",
    "COLUMN_TYPE_HTML",
]);
const SECTION_TYPE: Kind = Choice(&[
    "SECTION_TYPE_UNSPECIFIED",
    "SECTION_TYPE_PINNED",
    "SECTION_TYPE_HIDDEN",
    "SECTION_TYPE_PUBLIC",
    "SECTION_TYPE_SYSTEM",
]);
const CHART_TYPE: Kind = Choice(&[
    "CHART_TYPE_UNSPECIFIED",
    "CHART_TYPE_LINE",
    "CHART_TYPE_BAR",
    "CHART_TYPE_SCALAR",
    "CHART_TYPE_IMAGE",
    "CHART_TYPE_AUDIO",
    "CHART_TYPE_TEXT",
    "CHART_TYPE_VIDEO",
    "CHART_TYPE_ECHARTS",
    "CHART_TYPE_OBJECT3D",
    "CHART_TYPE_MOLECULE",
    "CHART_TYPE_HTML",
]);
const SAVE_TYPE: Kind = Choice(&[
    "SAVE_TYPE_CUSTOM",
    "SAVE_TYPE_CONFIG",
    "SAVE_TYPE_METADATA",
    "SAVE_TYPE_REQUIREMENTS",
    "SAVE_TYPE_CONDA",
]);
