//! A flag for each option in the library's table.

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use ipalm::{Method, OptionKind, Settings, SolverOption};

/// These are listed under a heading of their own.
const OF_THE_ANSWER: [&str; 4] = ["vertex", "ranging", "conflict", "repair"];

#[derive(Debug, Default)]
pub struct Options(pub Settings);

/// The flags of `option`: each one's id, and the value that it stands for unless it takes one.
fn flags(option: &SolverOption) -> Vec<(String, Option<&'static str>)> {
    let (on, off) =
        ((option.name.into(), Some("true")), (format!("no_{}", option.name), Some("false")));
    match option.kind {
        OptionKind::Switch(false) => vec![on],
        OptionKind::Switch(true) => vec![off],
        OptionKind::Wish => vec![on, off],
        _ => vec![(option.name.into(), None)],
    }
}

fn flag(option: &'static SolverOption, id: String, value: Option<&str>) -> Arg {
    let heading = OF_THE_ANSWER.contains(&option.name).then_some("Answer");
    let arg = Arg::new(&id).long(id.replace('_', "-")).help(option.help).help_heading(heading);
    let arg = arg.visible_aliases(option.long_name.map(|name| name.replace('_', "-")));
    let checked = |text: &str| Settings::default().set(option.name, text).map(|()| text.to_owned());
    match (option.kind, value) {
        (OptionKind::Wish, Some("false")) => {
            arg.action(ArgAction::SetTrue).conflicts_with(option.name).help("Never do so")
        }
        (_, Some("false")) => {
            arg.action(ArgAction::SetTrue).help(format!("Do not {}", option.help.to_lowercase()))
        }
        (_, Some(_)) => arg.action(ArgAction::SetTrue),
        (OptionKind::Method, _) => arg
            .value_name("M")
            .value_parser(PossibleValuesParser::new(Method::ALL.iter().map(|it| it.name()))),
        (OptionKind::Count, _) => arg.value_name("N").value_parser(checked),
        _ => arg.value_name("X").value_parser(checked),
    }
}

impl Args for Options {
    fn augment_args(command: Command) -> Command {
        let all = SolverOption::ALL.iter().flat_map(|option| {
            flags(option).into_iter().map(move |(id, value)| flag(option, id, value))
        });
        command.args(all)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Options {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut options = Self::default();
        options.update_from_arg_matches(matches).map(|()| options)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for option in SolverOption::ALL {
            for (id, value) in flags(option) {
                let text = match value {
                    Some(value) => matches.get_flag(&id).then_some(value),
                    None => matches.get_one::<String>(&id).map(String::as_str),
                };
                let outcome = text.map_or(Ok(()), |text| self.0.set(option.name, text));
                outcome.map_err(|cause| {
                    clap::Error::raw(clap::error::ErrorKind::InvalidValue, cause)
                })?;
            }
        }
        Ok(())
    }
}
