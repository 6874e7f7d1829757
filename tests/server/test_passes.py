"""The parts of the login that need no browser."""

from dataclasses import replace

import pytest
from starlette.responses import PlainTextResponse
from starlette.testclient import TestClient
from starlette.websockets import WebSocketDisconnect
from streamlit.testing.v1 import AppTest

from planner_core.runs.environment import Environment
from planner_ui.server import passes
from planner_ui.server.gate import Gate
from planner_ui.server.passes import COOKIE, Passes, Throttle


@pytest.fixture
def settings(tmp_path):
    return Environment(home=tmp_path / "home", password="right")


def test_a_pass_outlasts_a_restart_but_not_a_new_password_or_its_term(settings, monkeypatch):
    assert Passes(settings).issue("wrong") is None
    cookies = {COOKIE: Passes(settings).issue("right")}
    assert Passes(settings).admits(cookies)
    assert not Passes(settings).admits({COOKIE: "team.é"})
    assert not Passes(replace(settings, password="new")).admits(cookies)
    monkeypatch.setattr(passes, "VALID_S", -1)
    assert not Passes(settings).admits(cookies)


def test_a_name_is_signed_into_the_pass_and_can_be_changed(settings):
    keeper, client = Passes(settings), TestClient(Gate(PlainTextResponse("data"), settings))
    assert "&lt;b&gt;" in client.post("/", data={"password": "wrong", "name": "<b>"}).text
    assert client.post("/", data={"password": "right", "name": " Zoë;\n O’Neil. "}).text == "data"
    assert keeper.name(client.cookies) == "Zoë; O’Neil."
    assert keeper.name({COOKIE: client.cookies[COOKIE].replace("Zo", "Jo")}) == ""

    assert 'value="Zoë; O’Neil."' in client.get("/login").text
    assert client.post("/login", data={"password": "right", "name": "Ann"}).text == "data"
    assert keeper.name(client.cookies) == "Ann"

    released = {COOKIE: keeper._signer.sign("team").decode()}
    assert (keeper.admits(released), keeper.name(released)) == (True, "")


def test_the_wait_doubles_up_to_a_minute_and_is_forgotten():
    throttle, waits = Throttle(), []
    for _ in range(9):
        throttle.fail("one", now=0)
        waits.append(throttle.wait_s("one", now=0))
    assert waits == [0, 0, 2, 4, 8, 16, 32, 60, 60]
    assert (throttle.wait_s("one", now=45), throttle.wait_s("other", now=0)) == (15, 0)
    throttle.fail("one", now=1000)
    assert throttle.wait_s("one", now=1000) == 0


def test_wrong_tries_from_many_addresses_slow_down_all():
    throttle = Throttle()
    for number in range(passes.FREE_TRIES_IN_ALL):
        throttle.fail(str(number), now=0)
    assert throttle.wait_s("new", now=0) == 2


def test_the_right_password_does_not_count_during_the_wait(settings, monkeypatch):
    monkeypatch.setattr(Throttle, "wait_s", lambda *_: 7.5)
    client = TestClient(Gate(PlainTextResponse("data"), settings))
    answer = client.post("/", data={"password": "right"})
    assert (answer.status_code, dict(client.cookies)) == (429, {})
    assert "Try again in 8 s" in answer.text


def test_behind_tls_the_cookie_is_secure_and_health_needs_none(settings):
    shared = replace(settings, public_url="https://planning.test/plan")
    client = TestClient(Gate(PlainTextResponse("ok"), shared), follow_redirects=False)
    assert client.get("/_stcore/health").text == "ok"
    answer = client.post("/plan/Map?run=1", data={"password": "right"})
    assert answer.headers["location"] == "/plan/Map?run=1"
    assert {"HttpOnly", "Secure", "Path=/plan"} <= set(answer.headers["set-cookie"].split("; "))


def test_a_socket_from_another_origin_never_reaches_streamlit(settings):
    async def accept(scope, receive, send):
        await receive()
        await send({"type": "websocket.accept"})
        await send({"type": "websocket.send", "text": "reached"})

    client = TestClient(Gate(accept, replace(settings, password="")))
    with client.websocket_connect("/", headers={"origin": "http://testserver"}) as socket:
        assert socket.receive_text() == "reached"
    with (
        pytest.raises(WebSocketDisconnect),
        client.websocket_connect("/", headers={"origin": "http://other.test"}),
    ):
        pass


def test_a_page_stays_shut_if_streamlit_was_started_without_the_gate(monkeypatch):
    def page():
        import streamlit as st

        from planner_ui.frame.access import require_access

        require_access()
        st.text("data")

    assert AppTest.from_function(page, default_timeout=120).run().text[0].value == "data"
    monkeypatch.setenv("CHARGEPLAN_PASSWORD", "right")
    shut = AppTest.from_function(page, default_timeout=120).run()
    assert not shut.text
    assert "chargeplan serve" in shut.info[0].value
