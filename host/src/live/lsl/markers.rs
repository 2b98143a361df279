//! Publishes a session's events as a stream of markers.

use super::library::Api;
use super::streams::Outlet;
use crate::RunError;
use crate::live::LiveEvent;
use std::time::SystemTime;

/// A marker's text is its event's `trial_type`, and its stamp the event's onset.
pub struct Markers {
    api: &'static Api,
    outlet: Outlet,
}

impl Markers {
    pub fn new(name: &str) -> Result<Self, RunError> {
        let api = Api::get()?;
        // A fixed source id lets receivers reconnect when `listen` is restarted.
        let outlet = Outlet::new(api, name, c"Markers", &format!("spindle-markers-{name}"));
        let failure = || format!("liblsl could not publish {name:?}; check its lsl_api.cfg");
        let outlet = outlet.ok_or_else(|| RunError::Lsl(failure()))?;
        Ok(Self { api, outlet })
    }

    pub fn publish(&mut self, event: &LiveEvent) {
        let (stamp, now) = (self.api.now(), SystemTime::now());
        let age = match now.duration_since(event.wall_clock.unwrap_or(now)) {
            Ok(age) => age.as_secs_f64(),
            Err(ahead) => -ahead.duration().as_secs_f64(),
        };
        self.outlet.push(event.trial_type, stamp - age);
    }
}
