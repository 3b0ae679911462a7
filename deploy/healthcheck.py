"""The image's health check: exits with 0 if the server that the environment describes is ready."""

import http.client
import os
import socket
import ssl
import sys

TIMEOUT_SECONDS = 5


def local_address(variable: str, default: str) -> tuple[str, int]:
    host, _, port = (os.environ.get(variable) or default).rpartition(":")
    host = host.strip("[]")
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), int(port)


def check() -> None:
    if os.environ.get("DYNFOREST_HTTP") == "off" or os.environ.get("DYNFOREST_TLS_CLIENT_CA"):
        # There is no /readyz, or it wants a client certificate. An open port has to do.
        address = local_address("DYNFOREST_LISTEN", "127.0.0.1:7420")
        socket.create_connection(address, TIMEOUT_SECONDS).close()
        return
    host, port = local_address("DYNFOREST_HTTP", "127.0.0.1:7421")
    connection = http.client.HTTPConnection(host, port, TIMEOUT_SECONDS)
    if os.environ.get("DYNFOREST_TLS_CERT"):
        # The certificate is for the public name, and this request carries no secret.
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        connection = http.client.HTTPSConnection(
            host, port, timeout=TIMEOUT_SECONDS, context=context
        )
    connection.request("GET", "/readyz")
    if (status := connection.getresponse().status) != 200:
        raise OSError(f"/readyz answered {status}")


if __name__ == "__main__":
    try:
        check()
    except (OSError, http.client.HTTPException) as error:
        sys.exit(f"not ready: {error}")
