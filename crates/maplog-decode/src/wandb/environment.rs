//! The fields of the record that describes a run's machine and program.

use super::messages::GIT;
use crate::protobuf::Kind::{Integer, Nested, Repeated, Text, Time};
use crate::protobuf::Message;

pub(super) const ENVIRONMENT: Message = &[
    (1, "os", Text),
    (2, "python", Text),
    (3, "started_at", Time),
    (4, "docker", Text),
    (5, "args", Repeated(&Text)),
    (6, "program", Text),
    (7, "code_path", Text),
    (8, "code_path_local", Text),
    (9, "git", Nested(GIT)),
    (10, "email", Text),
    (11, "root", Text),
    (12, "host", Text),
    (13, "username", Text),
    (14, "executable", Text),
    (15, "colab", Text),
    (16, "cpu_count", Integer),
    (17, "cpu_count_logical", Integer),
    (18, "gpu_type", Text),
    (19, "gpu_count", Integer),
    (20, "disk", Repeated(&Nested(DISK))),
    (21, "memory", Nested(SPACE)),
    (22, "cpu", Nested(CPU)),
    (23, "apple", Nested(APPLE)),
    (24, "gpu_nvidia", Repeated(&Nested(NVIDIA))),
    (25, "cuda_version", Text),
    (26, "gpu_amd", Repeated(&Nested(AMD))),
    (27, "slurm", Repeated(&Nested(SLURM))),
    (28, "trainium", Nested(TRAINIUM)),
    (29, "tpu", Nested(TPU)),
    (30, "coreweave", Nested(COREWEAVE)),
    (199, "writer_id", Text),
];
const DISK: Message = &[(1, "key", Text), (2, "value", Nested(SPACE))];
const SPACE: Message = &[(1, "total", Integer), (2, "used", Integer)];
const CPU: Message = &[(1, "count", Integer), (2, "count_logical", Integer), (3, "model", Text)];
const APPLE: Message = &[
    (1, "name", Text),
    (2, "ecpu_cores", Integer),
    (3, "pcpu_cores", Integer),
    (4, "gpu_cores", Integer),
    (5, "memory_gb", Integer),
    (6, "swap_total_bytes", Integer),
    (7, "ram_total_bytes", Integer),
    (8, "mac_model", Text),
];
const NVIDIA: Message = &[
    (1, "name", Text),
    (2, "memory_total", Integer),
    (3, "cuda_cores", Integer),
    (4, "architecture", Text),
    (5, "uuid", Text),
    (6, "pci_bus_id", Text),
    (7, "numa_node", Integer),
];
const AMD: Message = &[
    (1, "id", Text),
    (2, "unique_id", Text),
    (3, "vbios_version", Text),
    (4, "performance_level", Text),
    (5, "gpu_overdrive", Text),
    (6, "gpu_memory_overdrive", Text),
    (7, "max_power", Text),
    (8, "series", Text),
    (9, "model", Text),
    (10, "vendor", Text),
    (11, "sku", Text),
    (12, "sclk_range", Text),
    (13, "mclk_range", Text),
];
const SLURM: Message = &[(1, "key", Text), (2, "value", Text)];
const TRAINIUM: Message = &[
    (1, "name", Text),
    (2, "vendor", Text),
    (3, "neuron_device_count", Integer),
    (4, "neuroncore_per_device_count", Integer),
];
const TPU: Message = &[
    (1, "name", Text),
    (2, "hbm_gib", Integer),
    (3, "devices_per_chip", Integer),
    (4, "count", Integer),
];
const COREWEAVE: Message = &[(1, "cluster_name", Text), (2, "org_id", Text), (3, "region", Text)];
