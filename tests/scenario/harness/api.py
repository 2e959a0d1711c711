"""A client of the gateway's HTTP API."""

import http.client
import json
import subprocess

PORT, TOKEN = 9170, "correct-horse-battery-staple"


class Api:
    def __init__(self, host="127.0.0.1", tls=None):
        self.connection = http.client.HTTPSConnection(host, PORT, timeout=60, context=tls) if tls else \
            http.client.HTTPConnection(host, PORT, timeout=60)
        self.headers = None

    def send(self, method, path, body=None, token=TOKEN):
        """Returns the status and the JSON. A body that is not bytes is sent as JSON."""
        self.connection.request(method, path, body if isinstance(body, (bytes, type(None))) else json.dumps(body),
                                {"Authorization": f"Bearer {token}"} if token is not None else {})
        response = self.connection.getresponse()
        self.headers = response.headers
        assert response.headers["Content-Type"] == "application/json"
        return response.status, json.loads(response.read())

    def __call__(self, method, path, body=None):
        status, answer = self.send(method, path, body)
        assert status == 200, answer
        return answer

    def refusal(self, method, path, body=None, **options):
        status, answer = self.send(method, path, body, **options)
        return status, answer["error"]


def api_settings(world, **management):
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    (world.directory / "api.token").write_text(TOKEN + "\n")
    return {"api": f"127.0.0.1:{PORT}", "api_token_file": "api.token", **management}


def start_api(world, *rows, access=None, **management):
    world.start_with_lists(*rows, access=access, management=api_settings(world, **management))
    return Api()
