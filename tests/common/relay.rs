//! Stands between a client and a server on loopback, as a long network would.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

#[derive(Default)]
struct Traffic {
    is_held: AtomicBool,
    connections: AtomicUsize,
    open: AtomicUsize,
}

pub struct Relay {
    pub port: u16,
    traffic: Arc<Traffic>,
}

/// Returns when `from` has closed.
fn forward(mut from: TcpStream, mut to: TcpStream, delay: Duration, not_before: Instant, traffic: Arc<Traffic>) {
    let (queue, in_flight) = mpsc::channel::<(Instant, Vec<u8>)>();
    std::thread::spawn(move || {
        for (due, bytes) in in_flight {
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            while traffic.is_held.load(Ordering::SeqCst) {
                std::thread::sleep(Duration::from_millis(5));
            }
            let _ = to.write_all(&bytes);
        }
        to.shutdown(Shutdown::Write)
    });
    let mut buffer = [0; 64 * 1024];
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        let _ = queue.send((Instant::now().max(not_before) + delay, buffer[..length].to_vec()));
    }
}

impl Relay {
    /// A new connection costs a round trip too, as TCP's handshake does.
    pub fn start(server_port: u16, round_trip: Duration) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self { port: listener.local_addr().unwrap().port(), traffic: Arc::default() };
        let traffic = relay.traffic.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                traffic.connections.fetch_add(1, Ordering::SeqCst);
                let Ok(server) = TcpStream::connect(("127.0.0.1", server_port)) else { continue };
                traffic.open.fetch_add(1, Ordering::SeqCst);
                let connected = Instant::now() + round_trip;
                for (from, to, is_from_client) in [(&client, &server, true), (&server, &client, false)] {
                    to.set_nodelay(true).unwrap();
                    let (from, to, traffic) = (from.try_clone().unwrap(), to.try_clone().unwrap(), traffic.clone());
                    std::thread::spawn(move || {
                        forward(from, to, round_trip / 2, connected, traffic.clone());
                        traffic.open.fetch_sub(usize::from(is_from_client), Ordering::SeqCst);
                    });
                }
            }
        });
        relay
    }

    /// While it holds, nothing passes either way.
    pub fn hold(&self, is_held: bool) {
        self.traffic.is_held.store(is_held, Ordering::SeqCst);
    }

    /// All that were ever made.
    pub fn connections(&self) -> usize {
        self.traffic.connections.load(Ordering::SeqCst)
    }

    /// Those that their client hasn't closed.
    pub fn open_connections(&self) -> usize {
        self.traffic.open.load(Ordering::SeqCst)
    }
}
