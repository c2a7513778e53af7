"""gunicorn reads this from the working folder. WEB_CONCURRENCY sets the number of workers."""

import ctypes
import os
import platform

from nfdash.server import serve

# glibc gives each thread a heap of its own, which nearly doubles a busy worker's memory.
M_ARENA_MAX = -8
if platform.libc_ver()[0] == "glibc":
    ctypes.CDLL(None).mallopt(M_ARENA_MAX, 2)

# A container or platform that sets PORT expects every interface; otherwise stay on this computer.
bind = f"0.0.0.0:{os.environ['PORT']}" if "PORT" in os.environ else "127.0.0.1:8000"
workers = int(os.environ.get("WEB_CONCURRENCY", "2"))
# Requests queue inside the app, which answers with previews when the queue is long. The spare
# threads keep heavy work, slow downloads and a browser's idle connections from blocking the queue.
threads = 16
# Keep-alive holds a browser to one worker, and closing a connection stalls gunicorn's loop.
keepalive = 5
worker_connections = serve.raise_open_file_limit(threads)
preload_app = True
control_socket_disable = True
limit_request_line = 8190
timeout = 60
