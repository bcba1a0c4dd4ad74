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

/// The same, but spelt as tightly as it can be if it would pass `width`.
pub(crate) fn write_short_number(out: &mut impl Write, value: f64, width: usize) -> io::Result<()> {
    let mut usual = io::Cursor::new([0; 32]);
    write_number(&mut usual, value)?;
    let usual = &usual.get_ref()[..usual.position() as usize];
    // No spelling saves more than the zeros, a point and a sign in the exponent.
    let digits = usual.iter().filter(|byte| matches!(byte, b'1'..=b'9')).count();
    if usual.len() <= width || digits > width {
        return out.write_all(usual);
    }
    let (sign, scientific) = (if value < 0.0 { "-" } else { "" }, format!("{:e}", value.abs()));
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let (digits, exponent) = (mantissa.replace('.', ""), exponent.parse().unwrap_or(0_i32));
    let whole = format!("{digits}e{}", exponent + 1 - digits.len() as i32);
    let fraction = format!(".{digits}e{}", exponent + 1);
    let plain = value.abs().to_string();
    let spellings = [plain.trim_start_matches('0'), &scientific, &whole, &fraction];
    match spellings.into_iter().find(|spelling| sign.len() + spelling.len() <= width) {
        Some(spelling) => write!(out, "{sign}{spelling}"),
        None => out.write_all(usual),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_that_fitted_twelve_columns_fits_them_again() {
        for given in
            ["1e10", "-.3333333333", "123456789012", "-1234567e-20", "1.2345678e15", ".00001234567"]
        {
            let (value, mut text) = (number(given.as_bytes()).unwrap(), Vec::new());
            write_short_number(&mut text, value, 12).unwrap();
            assert!(text.len() <= 12 && number(&text).unwrap() == value, "{given}");
        }
    }
}
