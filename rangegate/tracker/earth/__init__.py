"""Time scales, frames and sites."""
