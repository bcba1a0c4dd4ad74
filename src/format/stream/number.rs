//! Numbers as text.

use std::io::{self, Write};

use crate::Error;
use crate::model::shown;

/// A whole field as a number, which may be infinite but not NaN.
#[inline]
pub(crate) fn number(field: &[u8]) -> Result<f64, Error> {
    match fast_float2::parse::<f64, _>(field) {
        Ok(value) if !value.is_nan() => Ok(value),
        _ => fortran_number(field),
    }
}

#[cold]
fn fortran_number(field: &[u8]) -> Result<f64, Error> {
    let mut buffer = [0; 64];
    let exponent = field.iter().position(|byte| byte.eq_ignore_ascii_case(&b'd'));
    if let (Some(exponent), Some(copy)) = (exponent, buffer.get_mut(..field.len())) {
        copy.copy_from_slice(field);
        copy[exponent] = b'e';
        if let Ok(value) = fast_float2::parse(copy) {
            return Ok(value);
        }
    }
    Err(not_a_number(field))
}

pub(crate) fn not_a_number(field: &[u8]) -> Error {
    let hint = if field.contains(&b',') { ": use a decimal point and no comma" } else { "" };
    Error::Model(format!("`{}` is not a number{hint}", shown(field)))
}

/// Writes a finite number with the fewest digits that read back to the same bits.
pub(crate) fn write_number(out: &mut impl Write, value: f64) -> io::Result<()> {
    Ok(serde_json::to_writer(out, &value)?)
}
