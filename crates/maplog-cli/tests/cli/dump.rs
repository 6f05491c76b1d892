//! `maplog dump`.
