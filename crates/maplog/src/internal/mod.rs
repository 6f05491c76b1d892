//! What maplog's own front ends need, and programs do not. It may change in any release.

mod head;
pub mod lazy;
mod once;
pub mod parts;

pub use self::head::open_start;
#[cfg(feature = "export")]
pub use self::once::exports_in_one_pass;
pub use self::once::open_once;

/// Whether `target` is an MCAP file, by its format or by its extension.
#[cfg(feature = "mcap")]
pub fn is_mcap(target: &crate::export::Target) -> bool {
    target.named_format() == Some(crate::export::ExportFormat::Mcap)
}
