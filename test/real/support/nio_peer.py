"""A matrix-nio client with encryption, driven by one JSON call a line."""

import asyncio
import base64
import json
import logging
import os
import sys
from uuid import uuid4

from Crypto.Cipher import AES
from Crypto.Hash import HMAC, SHA256
from Crypto.Protocol.KDF import HKDF
from Crypto.PublicKey import ECC
from Crypto.Signature import eddsa
from nio import Api, AsyncClient, AsyncClientConfig, Event, MegolmEvent
from nio.crypto.attachments import decrypt_attachment
from nio.exceptions import EncryptionError

logging.disable(logging.CRITICAL)
homeserver, user_id, device_id, token, store = sys.argv[1:]
client = AsyncClient(homeserver, user_id, device_id, store, AsyncClientConfig(encryption_enabled=True))
client.restore_login(user_id, device_id, token)


async def sync():
    await client.sync(timeout=0, full_state=True)
    if client.should_upload_keys:
        await client.keys_upload()
    if client.should_query_keys:
        await client.keys_query()


async def decrypt(room, events):
    """The content of each event, or None without its key."""
    for _ in range(2):
        await sync()
    contents = []
    for source in events:
        event = Event.parse_encrypted_event({**source, "room_id": room})
        assert isinstance(event, MegolmEvent), event
        try:
            contents.append(client.olm.decrypt_megolm_event(event, room).source["content"])
        except EncryptionError:
            contents.append(None)
    return contents


async def download(file):
    """An encrypted attachment's bytes, in base64."""
    ciphertext = (await client.download(mxc=file["url"])).body
    plain = decrypt_attachment(ciphertext, file["key"]["k"], file["hashes"]["sha256"], file["iv"])
    return base64.b64encode(plain).decode()


async def say(room, text, more=None):
    await sync()
    content = {"msgtype": "m.text", "body": text, **(more or {})}
    await client.room_send(room, "m.room.message", content, ignore_unverified_devices=True)


async def react(room, event_id, key, encrypted):
    """matrix-nio sends a reaction in plain, as Element does. Other clients encrypt all but its relation."""
    await sync()
    kind, content = "m.reaction", {"m.relates_to": {"rel_type": "m.annotation", "event_id": event_id, "key": key}}
    if not encrypted:
        return (await client.room_send(room, kind, content, ignore_unverified_devices=True)).event_id
    if client.olm.should_share_group_session(room):
        await client.joined_members(room)
        await sync()
        await client.share_group_session(room, ignore_unverified_devices=True)
    kind, content = client.encrypt(room, kind, content)
    method, path, body = Api.room_send(token, room, kind, content, uuid4())
    return (await (await client.send(method, path, body)).json())["event_id"]


def unpadded(data):
    return base64.b64encode(data).decode().rstrip("=")


async def make_identity():
    """Cross-signing keys, and the self-signing key in secret storage, as another client would make them."""

    def signing_key(usage):
        key = ECC.generate(curve="ed25519")
        public = unpadded(key.public_key().export_key(format="raw"))
        return key, public, {"user_id": user_id, "usage": [usage], "keys": {f"ed25519:{public}": public}}

    master, master_public, master_key = signing_key("master")
    upload, seeds = {"master_key": master_key}, {}
    for usage in ("self_signing", "user_signing"):
        key, _, body = signing_key(usage)
        signature = eddsa.new(master, "rfc8032").sign(json.dumps(body, sort_keys=True, separators=(",", ":")).encode())
        upload[f"{usage}_key"] = {**body, "signatures": {user_id: {f"ed25519:{master_public}": unpadded(signature)}}}
        seeds[usage] = key.seed

    storage_key, iv = os.urandom(32), bytes(16)
    aes_key, mac_key = HKDF(storage_key, 32, bytes(32), SHA256, 2, b"m.cross_signing.self_signing")
    ciphertext = AES.new(aes_key, AES.MODE_CTR, nonce=b"", initial_value=iv).encrypt(unpadded(seeds["self_signing"]).encode())
    secret = {"iv": unpadded(iv), "ciphertext": unpadded(ciphertext), "mac": unpadded(HMAC.new(mac_key, ciphertext, SHA256).digest())}
    return {"upload": upload, "secret": {"encrypted": {"key": secret}}, "storage_key": list(storage_key)}


async def main():
    while line := await asyncio.to_thread(sys.stdin.readline):
        name, *args = json.loads(line)
        print(json.dumps(await globals()[name](*args)), flush=True)


asyncio.run(main())
