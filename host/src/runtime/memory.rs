//! The memory of all the components in an instance.

use rowgate_config::Settings;
use wasmtime::ResourceLimiter;

/// A large value is copied at each border between components, so real data gets this much room besides the budget.
const ROOM_FOR_A_BYTE: u64 = 12;

pub struct MemoryUse {
    bytes: u64,
    instance_limit: u64,
    budget: u64,
    /// What the request has really been given, by its client or by a database.
    input_bytes: u64,
}

/// Unlike any other trap, this is the caller's doing.
#[derive(Debug)]
pub struct OverBudget(u64);

impl MemoryUse {
    pub fn new(settings: &Settings) -> Self {
        let instance_limit = settings.host.max_instance_bytes.into();
        Self { bytes: 0, instance_limit, budget: settings.memory_budget(), input_bytes: 0 }
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn begin_request(&mut self) {
        self.input_bytes = 0;
    }

    pub fn note_input(&mut self, bytes: usize) {
        self.input_bytes += bytes as u64;
    }
}

impl ResourceLimiter for MemoryUse {
    fn memory_growing(
        &mut self,
        current: usize,
        desired: usize,
        _maximum: Option<usize>,
    ) -> wasmtime::Result<bool> {
        self.bytes += (desired - current) as u64;
        if self.bytes > self.budget + ROOM_FOR_A_BYTE * self.input_bytes {
            return Err(wasmtime::Error::new(OverBudget(self.budget)));
        }
        wasmtime::ensure!(
            self.bytes <= self.instance_limit,
            "it needs more memory than the setting max_instance_bytes allows"
        );
        Ok(true)
    }

    fn table_growing(
        &mut self,
        _current: usize,
        _desired: usize,
        _maximum: Option<usize>,
    ) -> wasmtime::Result<bool> {
        Ok(true)
    }
}

impl std::error::Error for OverBudget {}

impl std::fmt::Display for OverBudget {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "The request needs too much memory: the setting max_request_memory allows {}.", self.0)
    }
}
