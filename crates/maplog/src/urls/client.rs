//! Blocking calls to one bucket or host.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::azure::MicrosoftAzureBuilder;
use object_store::gcp::GoogleCloudStorageBuilder;
use object_store::http::HttpBuilder;
use object_store::path::Path as Key;
use object_store::{ClientConfigKey, ObjectMeta, ObjectStore, RetryConfig};
use tokio::runtime::{Builder, Runtime};

use super::address::{Address, Service, invalid};
use super::failure::explain;

const RETRIES: usize = 6;

pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The threads that requests run on. They are never global, as a forked process would lack them.
#[derive(Debug)]
pub(super) struct Threads {
    runtime: Option<Runtime>,
    process: u32,
}

impl Threads {
    pub(super) fn start() -> io::Result<Self> {
        #[allow(deprecated, reason = "the other provider is a far larger build of C")]
        let provider = rustls::crypto::ring::default_provider();
        // It fails if the program has chosen a provider, which then serves.
        _ = provider.install_default();
        let count = std::thread::available_parallelism().map_or(1, usize::from).min(4);
        let runtime = Builder::new_multi_thread().worker_threads(count).enable_all().build()?;
        Ok(Self { runtime: Some(runtime), process: std::process::id() })
    }

    /// Whether this process was forked from the one that has them.
    fn are_gone(&self) -> bool {
        self.process != std::process::id()
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        match self.runtime.take() {
            // Its sockets and its poller are still the parent's.
            Some(runtime) if self.are_gone() => std::mem::forget(runtime),
            // Waiting would panic in a caller's own runtime.
            Some(runtime) => runtime.shutdown_background(),
            None => {}
        }
    }
}

#[derive(Clone)]
struct Connection {
    store: Arc<dyn ObjectStore>,
    threads: Arc<Threads>,
}

impl Connection {
    fn new(
        address: &Address,
        query: Option<&str>,
        settings: &[(String, String)],
        threads: Arc<Threads>,
    ) -> io::Result<Self> {
        let retry = RetryConfig { max_retries: RETRIES, ..RetryConfig::default() };
        macro_rules! configured {
            ($builder:expr, $url:expr) => {{
                let mut builder = $builder.with_url($url).with_retry(retry);
                for (name, value) in settings {
                    let unknown = |_| invalid(format!("this store has no option {name}"));
                    let key = name.to_ascii_lowercase().parse().map_err(unknown)?;
                    builder = builder.with_config(key, value);
                }
                builder
            }};
        }
        fn shared(store: impl ObjectStore) -> Arc<dyn ObjectStore> {
            Arc::new(store)
        }
        let root = &address.root;
        let store = match address.service {
            Service::S3 => allow_plain_endpoint(configured!(AmazonS3Builder::from_env(), root))
                .build()
                .map(shared),
            Service::Google => {
                configured!(GoogleCloudStorageBuilder::from_env(), root).build().map(shared)
            }
            Service::Azure => {
                configured!(MicrosoftAzureBuilder::from_env(), root).build().map(shared)
            }
            Service::Web => {
                let is_plain = root.starts_with("http:").to_string();
                let builder = HttpBuilder::new().with_config(ClientConfigKey::AllowHttp, is_plain);
                let url = query.map_or_else(|| root.clone(), |query| format!("{root}/?{query}"));
                configured!(builder, url).build().map(shared)
            }
        };
        Ok(Self { store: store.map_err(explain)?, threads })
    }
}

type Connect = dyn Fn(Arc<Threads>) -> io::Result<Connection> + Send + Sync;

#[derive(Clone)]
pub(super) struct Client {
    connection: Arc<Mutex<Connection>>,
    connect: Arc<Connect>,
}

impl Client {
    pub(super) fn new(
        address: Address,
        query: Option<String>,
        settings: Vec<(String, String)>,
        threads: Arc<Threads>,
    ) -> io::Result<Self> {
        let connect =
            move |threads| Connection::new(&address, query.as_deref(), &settings, threads);
        Ok(Self { connection: Arc::new(Mutex::new(connect(threads)?)), connect: Arc::new(connect) })
    }

    /// A forked process gets one of its own.
    fn connection(&self) -> io::Result<Connection> {
        let mut connection = locked(&self.connection);
        if connection.threads.are_gone() {
            let own = (self.connect)(Arc::new(Threads::start()?))?;
            std::mem::forget(std::mem::replace(&mut *connection, own));
        }
        Ok(connection.clone())
    }

    /// Waits for `request`, on any thread.
    pub(super) fn run<T, F>(&self, request: impl FnOnce(Arc<dyn ObjectStore>) -> F) -> io::Result<T>
    where
        T: Send + 'static,
        F: Future<Output = object_store::Result<T>> + Send + 'static,
    {
        let Connection { store, threads } = self.connection()?;
        let (request, (sender, answer)) = (request(store), mpsc::channel());
        if let Some(runtime) = &threads.runtime {
            runtime.spawn(async move { _ = sender.send(request.await) });
        }
        answer.recv().map_err(|_| invalid("no request can be made of this URL"))?.map_err(explain)
    }

    /// All objects below `prefix`.
    pub(super) fn list(&self, prefix: &Key) -> io::Result<Vec<ObjectMeta>> {
        let prefix = prefix.clone();
        self.run(|store| async move {
            let (mut listing, mut objects) = (store.list(Some(&prefix)), Vec::new());
            while let Some(it) = std::future::poll_fn(|cx| listing.as_mut().poll_next(cx)).await {
                objects.push(it?);
            }
            Ok(objects)
        })
    }
}

/// Whoever names an `http://` endpoint means it, as with the AWS tools.
fn allow_plain_endpoint(builder: AmazonS3Builder) -> AmazonS3Builder {
    let endpoint = builder.get_config_value(&AmazonS3ConfigKey::Endpoint);
    if endpoint.is_some_and(|it| it.starts_with("http://")) {
        builder.with_allow_http(true)
    } else {
        builder
    }
}
