//! What an instance remembers between requests. All of it can be had again from the host.

pub mod catalogs;
pub mod definitions;
mod grants;
mod reflect;
