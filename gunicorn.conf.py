"""gunicorn reads this from the working folder. WEB_CONCURRENCY sets the number of workers."""

import os

# A container or platform that sets PORT expects every interface; otherwise stay on this computer.
bind = f"0.0.0.0:{os.environ['PORT']}" if "PORT" in os.environ else "127.0.0.1:8000"
workers = int(os.environ.get("WEB_CONCURRENCY", "2"))
threads = 8  # heavy work takes two at most, so light requests always find one
preload_app = True
control_socket_disable = True
limit_request_line = 8190
timeout = 60
