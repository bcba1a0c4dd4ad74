//! The two ways to cut a line into fields: at blanks, and at the columns of a punched card.

use std::ops::Range;

use crate::kernel;

/// More words than a valid line has before its comment, even with blanks in every name.
const MAX_WORDS: usize = 18;

/// Where the six card fields start and end: a type, two names, a number, a name and a number.
/// Numbers may spill into the gaps beside them, and a line's last number may run on.
const CARD: [Range<usize>; 6] = [1..3, 4..12, 14..22, 22..39, 39..47, 47..72];
const NAME_FIELDS: [usize; 3] = [1, 2, 4];

/// Where a card may carry its sequence number.
const SEQUENCE: Range<usize> = 72..80;

/// The fields of one line.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a> {
    line: &'a [u8],
    /// Field `k` is `line[edges[2 * k]..edges[2 * k + 1]]`.
    edges: [u32; 2 * MAX_WORDS],
    len: usize,
    /// Cut at card columns, so that a name left out shows as an empty field.
    pub by_position: bool,
    /// A `$` comment followed the fields.
    pub commented: bool,
}

impl<'a> Fields<'a> {
    /// The words of `line`.
    #[inline]
    pub fn split(line: &'a [u8]) -> Self {
        let mut edges = [line.len() as u32; 2 * MAX_WORDS];
        let (mut count, mut carry) = (0, 0);
        for (k, chunk) in line.chunks(64).enumerate() {
            // Words start and end where the mask changes. This costs no branch for each byte.
            let mask = word_mask(chunk);
            let mut changes = mask ^ (mask << 1 | carry);
            carry = mask >> 63;
            while changes != 0 && count < edges.len() {
                edges[count] = 64 * k as u32 + changes.trailing_zeros();
                changes &= changes - 1;
                count += 1;
            }
        }
        Self { line, edges, len: count.div_ceil(2), by_position: false, commented: false }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Field `k`. Past the last word of the line it is empty.
    #[inline]
    pub fn get(&self, k: usize) -> &'a [u8] {
        &self.line[self.span(k)]
    }

    /// The line from field `k` on, without blanks at its ends.
    pub fn tail(&self, k: usize) -> &'a [u8] {
        if k < self.len { self.line[self.span(k).start..].trim_ascii_end() } else { &[] }
    }

    /// The first `count` fields, at least one, with the blanks between them.
    pub fn head(&self, count: usize) -> &'a [u8] {
        &self.line[self.span(0).start..self.span(count - 1).end]
    }

    pub fn is_indented(&self) -> bool {
        self.edges[0] > 0
    }

    pub fn has_blank_in_name(&self) -> bool {
        (0..self.len).any(|k| self.get(k).contains(&b' '))
    }

    /// Drops a comment: a field from `first` on that opens with `$` and is not a `known` name.
    #[inline]
    pub fn drop_comment(&mut self, first: usize, known: impl Fn(&[u8]) -> bool) {
        let comment = (first..self.len).find(|&k| is_comment(self.get(k), &known));
        self.len = comment.unwrap_or(self.len);
        self.commented = comment.is_some();
    }

    /// The same words as card fields, if they keep to the card's columns. A `typed` line uses the
    /// first field.
    #[inline]
    pub fn on_card(&self, typed: bool, known: impl Fn(&[u8]) -> bool) -> Option<Self> {
        self.regroup(typed, &known, |offset| offset).or_else(|| {
            // An editor lines up characters, where a program lines up bytes.
            let text = str::from_utf8(self.line).ok().filter(|text| !text.is_ascii())?;
            self.regroup(typed, &known, |offset| text[..offset].chars().count())
        })
    }

    #[inline]
    fn regroup(
        &self,
        typed: bool,
        known: impl Fn(&[u8]) -> bool,
        column: impl Fn(usize) -> usize,
    ) -> Option<Self> {
        let mut card = Self { len: 0, by_position: true, ..*self };
        let skipped = usize::from(!typed);
        let mut k = 0;
        while k < self.len {
            let Range { start, mut end } = self.span(k);
            k += 1;
            if k == self.len && column(start) >= SEQUENCE.start && column(end) <= SEQUENCE.end {
                break;
            }
            let field = card.len + skipped;
            let place = CARD.get(field).unwrap_or(&SEQUENCE);
            if field == 1 && column(start) >= CARD[2].start {
                card.push(start..start);
                k -= 1;
                continue;
            }
            let is_name = NAME_FIELDS.contains(&field);
            // After a row's type and name, `$ text` is a comment even if it starts within the field.
            let is_remark = |k| typed && field == 1 && self.get(k) == b"$" && k + 1 < self.len;
            while is_name && k < self.len && column(self.span(k).start) < place.end && !is_remark(k)
            {
                end = self.span(k).end;
                k += 1;
            }
            let text = &self.line[start..end];
            if field >= 2 && is_comment(text, &known) {
                card.commented = true;
                break;
            }
            let spills = column(end) > place.end && (is_name || field == 0);
            if field == CARD.len() || !place.contains(&column(start)) || spills {
                return None;
            }
            card.push(start..end);
        }
        memchr::memchr(b'\t', self.line.trim_ascii_end()).is_none().then_some(card)
    }

    #[inline]
    fn span(&self, k: usize) -> Range<usize> {
        self.edges[2 * k] as usize..self.edges[2 * k + 1] as usize
    }

    #[inline]
    fn push(&mut self, span: Range<usize>) {
        self.edges[2 * self.len] = span.start as u32;
        self.edges[2 * self.len + 1] = span.end as u32;
        self.len += 1;
    }
}

/// The first line of `text`, if it is a name and one or two pairs that mean the same however it is cut. Returns those
/// words, with empty ones for a missing pair, and the length of the line with its end. Unless the format `is_free`,
/// they must keep to the card.
#[inline(always)]
pub(super) fn plain_pairs(text: &[u8], is_free: bool) -> Option<([&[u8]; 5], usize)> {
    let text: &[u8; 64] = text.first_chunk()?;
    let [blanks, controls] = kernel::blanks_and_controls(text);
    let end = controls.trailing_zeros() as usize;
    let len = match text[end..] {
        [b'\n', ..] => end + 1,
        [b'\r', b'\n', ..] => end + 2,
        _ => return None,
    };
    let mask = !blanks & ((1 << end) - 1);
    let (mut firsts, mut lasts) = (mask & !(mask << 1), mask & !(mask >> 1));
    let (mut words, mut is_plain) = ([&text[..0]; 5], mask & 1 == 0);
    for (k, (word, place)) in words.iter_mut().zip(&CARD[1..]).enumerate() {
        if firsts == 0 {
            return (k == 3 && is_plain).then_some((words, len));
        }
        let span = firsts.trailing_zeros() as usize..lasts.trailing_zeros() as usize + 1;
        (firsts, lasts) = (firsts & (firsts - 1), lasts & (lasts - 1));
        is_plain &= text[span.start] != b'$';
        let may_run_on = firsts == 0 && !NAME_FIELDS.contains(&(k + 1));
        is_plain &=
            is_free | (place.contains(&span.start) & (may_run_on | (span.end <= place.end)));
        *word = &text[span];
    }
    (firsts == 0 && is_plain).then_some((words, len))
}

#[inline]
fn is_comment(field: &[u8], known: impl Fn(&[u8]) -> bool) -> bool {
    field.first() == Some(&b'$') && !known(field)
}

/// A bit for each of up to 64 bytes, set unless the byte is a blank, a tab or a form feed.
#[inline]
fn word_mask(chunk: &[u8]) -> u64 {
    let mut padded = [b' '; 64];
    padded[..chunk.len()].copy_from_slice(chunk);
    let [mut blanks, mut controls] = kernel::blanks_and_controls(&padded);
    while controls != 0 {
        let k = controls.trailing_zeros();
        blanks |= u64::from(matches!(padded[k as usize], b'\t' | 0x0c)) << k;
        controls &= controls - 1;
    }
    !blanks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_line_keeps_to_the_card_but_for_its_last_number() {
        for (line, is_plain) in [
            ("    C1        R2        -0.12142857142857143", true),
            ("    C1        R2        -0.12142857142857143 R3 1", false),
            ("    C1        R2                         -0.125", false),
            ("    C1        R23456789 1", false),
        ] {
            let text = format!("{line}\n{:64}", "");
            let card = Fields::split(line.as_bytes()).on_card(false, |_| true);
            let words = plain_pairs(text.as_bytes(), false).map(|(words, _)| words[2]);
            assert_eq!(words.is_some(), is_plain, "{line}");
            assert_eq!(words, card.map(|card| card.get(2)).filter(|_| is_plain));
        }
    }
}
