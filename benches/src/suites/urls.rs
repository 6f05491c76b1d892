//! Logs behind nginx on 127.0.0.1: a whole scan beside `curl`, and the bytes that an index saves.

use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use crate::data::Shape;
use crate::measure::{command, heading, maplog, medians, millis, process, ratio, row};
use crate::{Result, Settings};

const NGINX: &str = "target/nginx/usr/sbin/nginx";
const PYTHON: &str = "target/venv/bin/python";
const NO_PROXY: [(&str, &str); 2] = [("NO_PROXY", "127.0.0.1"), ("no_proxy", "127.0.0.1")];

pub(crate) fn run(settings: &Settings) -> Result {
    let shapes = Vec::from_iter(Shape::plain().filter(|it| it.is_wanted(settings)));
    let paths = shapes.iter().map(|it| Ok(it.file(settings, settings.mib)?.canonicalize()?));
    let paths = paths.collect::<Result<Vec<_>>>()?;
    let server = Server::start(settings)?;

    heading("A URL on loopback", &["Log", "curl", "verify", "Against curl"]);
    for (shape, path) in shapes.iter().zip(&paths) {
        let url = server.url(path);
        let curl = command("curl", "--silent --fail --output /dev/null", &url);
        let contenders = [curl, maplog("verify", &url)?].map(|mut command| {
            command.envs(NO_PROXY);
            process(command)
        });
        let [curl, verify] = medians(settings.runs, contenders)?;
        row(&[shape.to_string(), millis(curl), millis(verify), ratio(verify, curl)]);
    }

    let columns = ["Log", "Its index", "get", "Spark's driver", "All of Spark's tasks"];
    heading("Fetched with an index at a URL", &columns);
    for (shape, path) in shapes.iter().zip(&paths) {
        row(&[vec![shape.to_string()], fetched(&server, path, settings)?].concat());
    }
    Ok(())
}

fn fetched(server: &Server, path: &Path, settings: &Settings) -> Result<Vec<String>> {
    let (url, index) = (server.url(path), server.folder.join("urls.mlix"));
    let records = maplog::Log::open(path)?.index()?.len();
    succeed(maplog("index", &url)?.arg("--index").arg(&index))?;
    server.take_sent()?;
    let mut get = maplog("get", &url)?;
    succeed(get.arg((records / 2).to_string()).arg("--index").arg(server.url(&index)))?;
    let by_get = server.take_sent()?;

    let spark = |step: &str| {
        let mut python = Command::new(PYTHON);
        python.args(["benches/peers/spark_url.py", step]).arg(server.folder.join("plan"));
        python.args([&url, &server.url(&index)]).arg(format!("{}M", settings.mib.div_ceil(4)));
        succeed(python.arg(records.to_string()))?;
        Ok::<_, Box<dyn std::error::Error>>(server.take_sent()? / path.metadata()?.len() as f64)
    };
    let (by_driver, by_tasks) = (spark("plan")?, spark("read")?);
    let index_len = index.metadata()?.len() as f64;
    fs::remove_file(&index)?;
    let kib = |bytes: f64| format!("{:.0} KiB", bytes / 1024.0);
    let (driver, tasks) = (format!("{:.2}%", 100.0 * by_driver), format!("{by_tasks:.2}x"));
    Ok(vec![kib(index_len), kib(by_get), driver, tasks])
}

fn succeed(command: &mut Command) -> Result {
    let status = command.envs(NO_PROXY).stdout(Stdio::null()).status()?;
    if status.success() { Ok(()) } else { Err(format!("{command:?}: {status}").into()) }
}

/// It serves the benchmarks' folder, and logs the size of each answer.
struct Server {
    process: Child,
    port: u16,
    folder: PathBuf,
}

impl Server {
    fn start(settings: &Settings) -> Result<Self> {
        let port = TcpListener::bind("127.0.0.1:0")?.local_addr()?.port();
        fs::create_dir_all(&settings.folder)?;
        let folder = settings.folder.canonicalize()?;
        let (config, root) = (folder.join("nginx.conf"), folder.display());
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|it| format!("{it}_temp_path \"{root}\";"))
            .concat();
        let text = format!(
            "daemon off; master_process off; pid \"{root}/nginx.pid\"; events {{}}
             http {{
               log_format sizes $body_bytes_sent; access_log \"{root}/sent\" sizes;
               sendfile on; {temporary}
               server {{ listen 127.0.0.1:{port}; root \"{root}\"; }}
             }}"
        );
        fs::write(&config, text)?;
        let process = command(NGINX, "-e stderr -c", &config).spawn();
        let process = process.map_err(|error| format!("cannot run {NGINX}: {error}"))?;
        let server = Self { process, port, folder };
        for _ in 0..200 {
            if TcpStream::connect(("127.0.0.1", port)).is_ok() {
                return Ok(server);
            }
            thread::sleep(Duration::from_millis(50));
        }
        Err("nginx did not start".into())
    }

    fn url(&self, path: &Path) -> PathBuf {
        let below = path.strip_prefix(&self.folder).unwrap_or(path);
        format!("http://127.0.0.1:{}/{}", self.port, below.display()).into()
    }

    /// The bytes that it has sent since the last call.
    fn take_sent(&self) -> Result<f64> {
        // An answer is logged just after it is sent.
        thread::sleep(Duration::from_millis(100));
        let log = self.folder.join("sent");
        let sent = fs::read_to_string(&log)?.lines().flat_map(str::parse::<f64>).sum();
        fs::write(log, "")?;
        Ok(sent)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
