//! Writing an object.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use object_store::{ObjectStoreExt, WriteMultipart};

use super::address::{Address, Service, invalid};
use super::stores::Stores;

/// Stores take 10,000 parts, so an object may have 312 GiB.
const PART_LEN: usize = 32 << 20;
const PARTS_AT_ONCE: usize = 4;

pub(super) fn check_writable(url: &Path) -> io::Result<()> {
    if Address::of(url)?.service == Service::Web {
        return Err(invalid("only s3://, gs:// and az:// can be written to"));
    }
    Ok(())
}

/// Makes the rest of `file` the object at `url`, which appears whole or not at all.
pub(super) fn send(stores: &Stores, file: File, url: &Path) -> io::Result<()> {
    let (client, Address { key, .. }) = stores.client(url)?;
    let next_part = move || {
        let mut part = Vec::new();
        (&file).take(PART_LEN as u64).read_to_end(&mut part).map(|_| part)
    };
    let mut part = next_part()?;
    client.run(|store| async move {
        if part.len() < PART_LEN {
            return store.put(&key, part.into()).await.map(|_| Ok(()));
        }
        let mut upload =
            WriteMultipart::new_with_chunk_size(store.put_multipart(&key).await?, PART_LEN);
        while !part.is_empty() {
            upload.put(part.into());
            // Parts that are left behind cost their owner money.
            if let Err(error) = upload.wait_for_capacity(PARTS_AT_ONCE).await {
                _ = upload.abort().await;
                return Err(error);
            }
            part = match next_part() {
                Ok(part) => part,
                Err(error) => return upload.abort().await.map(|()| Err(error)),
            };
        }
        upload.finish().await.map(|_| Ok(()))
    })?
}
