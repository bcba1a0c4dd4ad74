//! AMPL's protocol: `ipalm-solve stub -AMPL [key=value ...]` answers `stub.nl` with `stub.sol`.

use std::ffi::OsString;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use ipalm::cli::text::Header;
use ipalm::cli::{Destination, NlHeader};
use ipalm::{Error, Reader, Settings, Solver, SolverOption, Status};

use crate::console::Console;
use crate::signals;

const VERSION: &str = concat!("ipalm ", env!("CARGO_PKG_VERSION"));

/// The options of the protocol, beside the common ones.
const OWN: [(&str, &str); 4] = [
    ("outlev", "1 shows the progress [default: 0]"),
    (
        "relax",
        "1 solves the relaxation of a model with integer variables, which is otherwise refused",
    ),
    ("timelim", "Another name for time_limit"),
    ("wantsol", "Has no effect, as the .sol file is always written"),
];

/// What a caller asks for, if it speaks this protocol.
pub enum Call {
    Version,
    Options,
    Solve { stub: PathBuf, words: Vec<String> },
}

#[derive(Default)]
struct Options {
    settings: Settings,
    is_verbose: bool,
    relaxes: bool,
}

impl Call {
    /// From the program's arguments, its own name first.
    pub fn of(args: &[OsString]) -> Option<Self> {
        match args {
            [_, flag] if flag == "-v" => Some(Self::Version),
            [_, flag] if flag == "-=" => Some(Self::Options),
            [program, stub, flag, rest @ ..] if flag == "-AMPL" => {
                let own = Path::new(program).file_stem().unwrap_or_default().to_string_lossy();
                let variables =
                    ["ipalm", &own.replace('-', "_"), &own].map(|name| format!("{name}_options"));
                let texts =
                    variables.iter().filter_map(std::env::var_os).chain(rest.iter().cloned());
                let text =
                    Vec::from_iter(texts.map(|text| text.to_string_lossy().into_owned())).join(" ");
                let words =
                    text.split([' ', '\t', '\n', '=', '"', '\'']).filter(|word| !word.is_empty());
                Some(Self::Solve {
                    stub: stub.into(),
                    words: words.map(str::to_lowercase).collect(),
                })
            }
            _ => None,
        }
    }

    /// A second Ctrl-C exits with `unfinished`.
    pub fn answer(self, unfinished: i32) -> Result<(), Error> {
        let text = match self {
            Self::Version => VERSION.into(),
            Self::Options => {
                let all =
                    SolverOption::ALL.iter().map(|option| (option.name, option.help)).chain(OWN);
                Vec::from_iter(all.map(|(name, help)| format!("{name:12} {help}"))).join("\n")
            }
            Self::Solve { stub, words } => solve(stub, Options::of(&words)?, unfinished)?,
        };
        Destination::check("-")?.write(|out| writeln!(out, "{text}"))
    }
}

impl Options {
    /// From names and values in turn. A later one overrides.
    fn of(words: &[String]) -> Result<Self, Error> {
        let mut options = Self::default();
        for pair in words.chunks(2) {
            let [name, value] = pair else {
                return Err(Error::Settings(format!("the option {:?} has no value", pair[0])));
            };
            let is_on = || match value.as_str() {
                "true" | "false" => Ok(value == "true"),
                _ => value.parse().map(|level: u32| level > 0).map_err(|_| {
                    Error::Settings(format!("{name} is {value:?}, but must be 0 or 1"))
                }),
            };
            match name.as_str() {
                "outlev" => options.is_verbose = is_on()?,
                "relax" => options.relaxes = is_on()?,
                "timelim" => options.settings.set("time_limit", value)?,
                "wantsol" => {}
                _ => options.settings.set(name, value)?,
            }
        }
        options.settings.validate().map(|()| options)
    }
}

/// Returns the message for the user.
fn solve(stub: PathBuf, options: Options, unfinished: i32) -> Result<String, Error> {
    let Options { settings, is_verbose, relaxes } = options;
    let has_extension = stub.extension().is_some_and(|extension| extension == "nl");
    let path = if has_extension {
        stub
    } else {
        OsString::from_iter([stub.into(), OsString::from(".nl")]).into()
    };
    let (console, header) = (Console::new(!is_verbose), NlHeader::read(&path)?);
    if header.integers > 0 && !relaxes {
        let cause = "the model has integer variables, but ipalm solves only continuous ones; relax=1 solves the relaxation";
        return Err(Error::Model(format!("{}: {cause}", path.display())));
    }
    let answer = Destination::check(path.with_extension("sol"))?;
    let cancelled = signals::catch_interrupts(unfinished);
    let model = Reader::new().threads(settings.threads).cancel_on(cancelled.clone()).read(&path)?;
    console.say(Header(&model));
    let mut watch = console.watch(settings.tolerance);
    let solver = Solver::new(settings).cancel_on(cancelled).on_progress(|progress| {
        watch.show(progress);
        ControlFlow::Continue(())
    });
    let solution = solver.solve(&model)?;
    watch.finish();
    let objective = match solution.status {
        Status::Infeasible | Status::Unbounded => String::new(),
        _ => format!("; objective {:?}", solution.objective()),
    };
    let repair = if solution.relaxation.is_some() { " after a repair" } else { "" };
    let message = format!(
        "{VERSION}: {}{repair}{objective}; {} iterations",
        solution.status, solution.iterations
    );
    answer.write(|out| header.write_solution(out, &message, &solution))?;
    Ok(message)
}
