//! Just enough of an HTTP server for a known client on this machine: one request a connection, with its length given.
//!
//! It uses nothing else of this crate, so that tests can include it by path.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

const MAX_HEAD_BYTES: u64 = 64 << 10;
const MAX_BODY_BYTES: u64 = 256 << 20;

pub struct Request {
    /// The path without its query.
    pub path: String,
    pub body: Vec<u8>,
}

pub struct Response {
    pub status: u16,
    pub header: (&'static str, &'static str),
    pub body: String,
}

/// It serves until it is dropped.
pub struct Server {
    address: SocketAddr,
    is_closed: Arc<AtomicBool>,
}

impl Server {
    pub fn start(answer: impl Fn(Request) -> Response + Send + Sync + 'static) -> io::Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let server = Self { address: listener.local_addr()?, is_closed: Arc::default() };
        let is_closed = server.is_closed.clone();
        let answer = Arc::new(answer);
        thread::spawn(move || {
            for stream in listener.incoming().take_while(|_| !is_closed.load(Ordering::SeqCst)).flatten() {
                // A client may open a connection long before it sends anything.
                let answer = answer.clone();
                thread::spawn(move || serve(&stream, &*answer));
            }
        });
        Ok(server)
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.is_closed.store(true, Ordering::SeqCst);
        // The server's thread is waiting for a connection, and only then sees that it must stop.
        let _ = TcpStream::connect(self.address);
    }
}

fn serve(mut stream: &TcpStream, answer: &dyn Fn(Request) -> Response) -> io::Result<()> {
    let Response { status, header: (name, value), body } = answer(read(BufReader::new(stream))?);
    let head =
        format!("HTTP/1.1 {status} \r\n{name}: {value}\r\ncontent-length: {}\r\nconnection: close\r\n\r\n", body.len());
    stream.write_all((head + &body).as_bytes())
}

fn read(mut input: impl BufRead) -> io::Result<Request> {
    let mut head = Vec::new();
    let mut limited = input.by_ref().take(MAX_HEAD_BYTES);
    while !head.ends_with(b"\r\n\r\n") {
        if limited.read_until(b'\n', &mut head)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    let mut headers = [httparse::EMPTY_HEADER; 100];
    let mut request = httparse::Request::new(&mut headers);
    request.parse(&head).map_err(io::Error::other)?;
    let header = |name: &str| request.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
    if header("transfer-encoding").is_some() {
        return Err(io::ErrorKind::Unsupported.into());
    }
    let length = header("content-length").and_then(|header| str::from_utf8(header.value).ok()?.parse().ok());
    let mut body = Vec::new();
    input.take(length.unwrap_or(0).min(MAX_BODY_BYTES)).read_to_end(&mut body)?;
    Ok(Request { path: request.path.and_then(|path| path.split('?').next()).unwrap_or_default().to_owned(), body })
}
