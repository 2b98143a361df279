//! Finds a stream by its name, and finds it again after its program has been restarted.

use super::library::Api;
use super::streams::{ChannelDescription, Description, Info, Inlet, Lost};
use crate::{Note, RunError};
use spindle_analysis::RATES;
use spindle_model::RATE;

/// The duration of one search for streams, in seconds.
const SEARCH: f64 = 1.0;
/// The number of searches at the start before a stream counts as not found.
const SEARCHES: usize = 5;

/// A stream that has been found, and its inlet.
pub struct Connection {
    pub(super) api: &'static Api,
    /// The name or the source id, as the user gave it.
    pub(super) wanted: String,
    stream: Description,
    pub channels: Vec<ChannelDescription>,
    /// `None` from the loss of the stream until it is found again.
    pub(super) inlet: Option<Inlet>,
}

fn is_called(stream: &Description, wanted: &str) -> bool {
    !stream.is_text && (stream.name == wanted || stream.source_id == wanted)
}

fn listed<'a>(streams: impl Iterator<Item = &'a Info>) -> String {
    let line = |it: Description| {
        let content = match it.is_text {
            true => "text".into(),
            false => format!("{} channels at {} Hz", it.channels, it.rate),
        };
        let Description {
            name,
            kind,
            host,
            source_id,
            ..
        } = it;
        format!("\n  {name:?}: {kind}, {content}, from {host}, source id {source_id:?}")
    };
    let mut lines = Vec::from_iter(streams.map(Info::description).map(line));
    lines.sort();
    lines.concat()
}

impl Connection {
    /// Finds the one stream with this name or source id. An error lists those that there are.
    pub fn find(wanted: &str) -> Result<Self, RunError> {
        let (api, mut all) = (Api::get()?, Vec::new());
        let fits = |info: &&Info| is_called(&info.description(), wanted);
        for _ in 0..SEARCHES {
            all = Info::all(api, SEARCH);
            if all.iter().any(|info| fits(&info)) {
                break;
            }
        }
        let problem = match Vec::from_iter(all.iter().filter(fits))[..] {
            [info] => return Self::to(api, wanted, info),
            [] if all.is_empty() => format!(
                "there is no LSL stream {wanted:?}, nor any other; start the amplifier's LSL program, and check the network and the firewall"
            ),
            [] => format!(
                "there is no numeric LSL stream called {wanted:?}. The available streams are:{}",
                listed(all.iter())
            ),
            ref several => format!(
                "several LSL streams are called {wanted:?}; give --lsl the source id of one:{}",
                listed(several.iter().copied())
            ),
        };
        Err(RunError::Lsl(problem))
    }

    fn to(api: &'static Api, wanted: &str, info: &Info) -> Result<Self, RunError> {
        let stream = info.description();
        if !RATES.contains(&stream.rate) {
            let (rate, least, most) = (stream.rate, RATES.start(), RATES.end());
            refuse!(
                "the LSL stream {wanted:?} states a rate of {rate} Hz, but spindle detection \
                 needs {least} to {most} Hz; choose the amplifier's EEG stream"
            );
        }
        let (inlet, channels) = Inlet::connect(info).map_err(|Lost| no_answer(wanted))?;
        Ok(Self {
            api,
            wanted: wanted.into(),
            stream,
            channels,
            inlet: Some(inlet),
        })
    }

    /// The stream's nominal sampling rate in Hz.
    pub fn rate(&self) -> f64 {
        self.stream.rate
    }

    /// Says which stream this is, and the mean `delay` in seconds that resampling it adds.
    pub fn introduce(&self, delay: f64) -> Note {
        let Description {
            name, host, rate, ..
        } = &self.stream;
        let mut text = format!("reading the LSL stream {name:?} from {host}, at {rate} Hz");
        if delay > 0.0 {
            let millis = 1e3 * delay;
            text += &format!("; resampling to {RATE} Hz delays it by {millis:.1} ms on average");
        }
        Note::plain(text)
    }

    /// Asks for the samples from now on.
    pub(super) fn open(&mut self) -> Result<(), RunError> {
        let opened = self.inlet.as_mut().ok_or(Lost).and_then(Inlet::open);
        opened.map_err(|Lost| no_answer(&self.wanted))
    }

    /// Searches once for a restarted stream, and returns whether it connected to one. The error
    /// says why a stream with that name was rejected.
    pub(super) fn renew(&mut self) -> Result<bool, &'static str> {
        let mut all = Info::all(self.api, SEARCH);
        all.retain(|info| {
            let found = info.description();
            let is_in_use = self.inlet.is_some() && found.uid == self.stream.uid;
            is_called(&found, &self.wanted) && !is_in_use
        });
        let info = match &all[..] {
            [] => return Ok(false),
            [info] => info,
            _ => return Err("several streams have that name"),
        };
        let found = info.description();
        // The next bed's amplifier may have the same name.
        if found.host != self.stream.host {
            return Err("it comes from another computer");
        }
        let Ok((mut inlet, channels)) = Inlet::connect(info) else {
            return Ok(false);
        };
        if found.rate != self.stream.rate || channels != self.channels {
            return Err("its rate or its channels have changed");
        } else if inlet.open().is_err() {
            return Ok(false);
        }
        (self.stream, self.inlet) = (found, Some(inlet));
        Ok(true)
    }
}

fn no_answer(name: &str) -> RunError {
    RunError::Lsl(format!(
        "the LSL stream {name:?} was found, but does not answer; check the firewall of its computer"
    ))
}
