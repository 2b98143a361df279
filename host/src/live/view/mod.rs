//! The live page: the last half minute of a session, served to a browser on this computer.
//!
//! ```text
//! session --(a queue that it never waits for)--> a thread that keeps the scene <-- a thread a request
//! ```

mod scene;
mod server;

use super::{Quality, Session, Totals, Update};
use crate::Note;
use scene::Scene;
use std::io;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How often the scene is brought up to date.
const REFRESH: Duration = Duration::from_millis(100);
/// The maximum number of queued refreshes. Further ones are dropped, and leave a blank on the page.
const QUEUE: usize = 32;

/// A snapshot of a session's state.
#[derive(Default)]
struct Status {
    totals: Totals,
    qualities: Vec<Quality>,
    is_armed: bool,
}

impl Status {
    fn of(session: &Session) -> Self {
        Self {
            totals: session.totals(),
            qualities: session.qualities(),
            is_armed: session.is_armed(),
        }
    }
}

/// What the threads behind the page share.
#[derive(Clone)]
struct SharedScene(Arc<Mutex<Scene>>);

impl SharedScene {
    fn lock(&self) -> MutexGuard<'_, Scene> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The page's TCP port. It is bound before the session starts, so that a failure does not disturb
/// the board.
pub struct Port(server::Server);

impl Port {
    /// With 0, the system chooses the port.
    pub fn bind(port: u16) -> io::Result<Self> {
        server::Server::bind(port).map(Self)
    }

    /// The page's address, with its token.
    pub fn address(&self) -> String {
        self.0.address()
    }

    /// Serves a session's page until the process ends. Warnings among the start-up `notes` stay on
    /// the page all night.
    pub fn serve(self, session: &Session, notes: &[Note]) -> View {
        let mut scene = Scene::new(session.labels(), session.setup(), Status::of(session));
        let warnings = notes.iter().filter(|note| note.is_warning);
        scene.standing = warnings.map(|note| note.text.clone()).collect();
        let scene = SharedScene(Arc::new(scene.into()));
        let (refreshes, queue) = mpsc::sync_channel::<(Vec<Update>, Status)>(QUEUE);
        let (wishes, pauses) = mpsc::channel();
        self.0.serve(scene.clone(), wishes);
        std::thread::spawn(move || {
            for (updates, status) in queue {
                scene.lock().take(updates, status);
            }
        });
        View {
            refreshes,
            pauses,
            unsent: Vec::new(),
            last_refresh: Instant::now(),
        }
    }
}

/// The session's handle to the page. None of its methods blocks.
pub struct View {
    refreshes: SyncSender<(Vec<Update>, Status)>,
    pauses: Receiver<bool>,
    unsent: Vec<Update>,
    last_refresh: Instant,
}

impl View {
    /// Takes what a poll of the session has given.
    pub fn show(&mut self, updates: &[Update], session: &Session) {
        self.unsent.extend_from_slice(updates);
        if self.last_refresh.elapsed() >= REFRESH {
            self.last_refresh = Instant::now();
            let refresh = (std::mem::take(&mut self.unsent), Status::of(session));
            self.refreshes.try_send(refresh).ok();
        }
    }

    /// The page's latest request since the last call: `true` to pause, `false` to resume.
    pub fn wants_pause(&self) -> Option<bool> {
        self.pauses.try_iter().last()
    }
}
