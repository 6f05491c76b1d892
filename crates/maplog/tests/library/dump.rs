//! Physical units.
