//! The tables of Weights & Biases runs.
