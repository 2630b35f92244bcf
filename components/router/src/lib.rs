//! The pipeline that answers a request. Start reading at `pipeline.rs`.

mod component;
mod pipeline;

// The stages.
mod authenticate;
mod authorize;
mod parse;
mod plan;
mod render;
mod run;

// What the stages share.
mod cache;
mod connector;
mod directory;
mod problem;
mod request;
