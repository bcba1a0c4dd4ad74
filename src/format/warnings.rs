//! Doubts about a file. Each kind is told once, however often it arises.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Doubt {
    Integer,
    ColumnReturns,
    ColumnUnnamed,
    ColumnLate,
    RepeatedEntry,
    RepeatedCost,
    RepeatedQuadratic,
    RepeatedBound,
    BothTriangles,
    NegativeUpper,
    RangeOnFreeRow,
    /// Another set of right-hand sides, ranges or bounds.
    OtherSet(&'static str),
    Sense,
    Constant,
    FreeAfterUpper,
    OtherObjective,
    AfterEnd,
    RepeatedRow,
    NumberAsName,
    Respelt,
}

struct Warning {
    doubt: Doubt,
    line: Option<u64>,
    message: String,
    count: u64,
}

#[derive(Default)]
pub(super) struct Warnings {
    /// The line that doubts now belong to, if any.
    pub line: Option<u64>,
    found: Vec<Warning>,
}

impl Warnings {
    pub fn note(&mut self, doubt: Doubt, message: impl FnOnce() -> String) {
        self.note_many(doubt, 1, message);
    }

    /// Notes a doubt whose cases are not worth counting.
    pub fn note_once(&mut self, doubt: Doubt, message: impl FnOnce() -> String) {
        self.note_many(doubt, 0, message);
    }

    pub fn note_integer(&mut self, name: impl FnOnce() -> String) {
        self.note(Doubt::Integer, || {
            format!("the integer column `{}` is relaxed and solved as continuous", name())
        });
    }

    /// Notes `count` cases, of which `message` describes the first.
    pub fn note_many(&mut self, doubt: Doubt, count: u64, message: impl FnOnce() -> String) {
        match self.found.iter_mut().find(|warning| warning.doubt == doubt) {
            Some(warning) => warning.count += count,
            None => self.found.push(Warning { doubt, line: self.line, message: message(), count }),
        }
    }

    pub fn log(&self, path: &Path) {
        for Warning { line, message, count, .. } in &self.found {
            let line = line.map_or(String::new(), |line| format!(":{line}"));
            let more = if *count > 1 { format!(" ({count} cases in all)") } else { String::new() };
            log::warn!("{}{line}: {message}{more}", path.display());
        }
    }
}
