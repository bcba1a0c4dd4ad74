//! Numbers as the page shows them.

/// `value` as `show` writes it, or a dash.
pub(super) fn or_dash<T>(value: Option<T>, show: impl Fn(T) -> String) -> String {
    value.map_or_else(|| "–".to_owned(), show)
}

/// A whole number with commas between its thousands.
pub(super) fn count(value: u64) -> String {
    match value {
        0..1000 => value.to_string(),
        _ => format!("{},{:03}", count(value / 1000), value % 1000),
    }
}

pub(super) fn seconds(value: f64) -> String {
    match value {
        ..0.01 => format!("{:.1} ms", 1e3 * value),
        ..1.0 => format!("{:.0} ms", 1e3 * value),
        ..100.0 => format!("{value:.1} s"),
        _ => format!("{value:.0} s"),
    }
}

pub(super) fn magnitude(value: f64) -> String {
    format!("{value:.1e}")
}
