//! How a line is to be read, given the lines before it. Nothing here changes the model.

use super::fields::Fields;
use super::record::{self, Declared, Record};
use super::section::Section;
use crate::Error;
use crate::format::stream::number;

/// What the data lines so far say about the format.
///
/// The two readings of a line differ only if a name holds a blank or is left out. A stream cannot
/// be read twice, so each line is tried on the card first, until one has shown that there is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Layout {
    /// Every line has kept to the card, and no name has held a blank.
    #[default]
    Either,
    /// A name has held a blank. Lines that stray from the card are still split at blanks.
    Fixed,
    /// A line made sense only when split at blanks.
    Free,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Context {
    pub section: Section,
    pub layout: Layout,
    /// An OBJSENSE or OBJNAME section has not had its value yet.
    pub awaits_value: bool,
}

impl Context {
    /// The section that a line opens. A section's word is an ordinary name wherever the line can
    /// be data.
    #[inline]
    pub fn header(self, words: &Fields) -> Option<Section> {
        let can_be_data = match self.section {
            Section::ObjectiveName if self.awaits_value => words.is_indented(),
            section if section.has_records() => words.len() > 2 - usize::from(words.is_indented()),
            _ => false,
        };
        let is_commented = || !words.is_indented() && matches!(words.get(1), [b'$' | b'*', ..]);
        if can_be_data && !is_commented() {
            return None;
        }
        // `RHS 5` inside RHS is a row called RHS.
        let is_data = |&section: &Section| section == self.section && number(words.get(1)).is_ok();
        Section::named(words.get(0)).filter(|section| !is_data(section))
    }

    /// The meaning of a data line, and the layout that holds from it on.
    #[inline]
    pub fn record<'a>(
        self,
        words: &Fields<'a>,
        declared: &impl Declared,
    ) -> Result<(Record<'a>, Layout), Error> {
        let Self { section, layout, .. } = self;
        if section == Section::Convex {
            return Ok((record::term(words, declared)?, layout));
        }
        let known = |name: &[u8]| section != Section::Rows && declared.is_known(name);
        let mut card_error = None;
        if layout != Layout::Free
            && let Some(card) = words.on_card(section.is_typed(), known)
        {
            match Record::decode(section, &card, declared) {
                Ok(record) => {
                    let is_fixed = card.len() != words.len() && card.has_blank_in_name();
                    return Ok((record, if is_fixed { Layout::Fixed } else { layout }));
                }
                // With fewer fields the line only fell on the card by chance.
                Err(error) if card.len() >= 3 => card_error = Some(error),
                Err(_) => {}
            }
        }
        let mut free = *words;
        free.drop_comment(1 + usize::from(section.is_typed()), known);
        let record = Record::decode(section, &free, declared)
            .map_err(|error| card_error.unwrap_or(error))?;
        Ok((record, if layout == Layout::Either { Layout::Free } else { layout }))
    }
}
