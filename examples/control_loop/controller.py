"""The part that runs in the SCADA: a flow PID, and pump_speed.onnx as its feed-forward."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

# onnxruntime reports home unless this is set before it loads.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import numpy as np
import onnxruntime

SCAN_S = 1.0
OK, FALLBACK, INVALID = range(3)


class FeedForward:
    """Gives the change in the speed that the model asks for, never the speed itself.

    So a steady error of the model costs nothing, and taking it in or out of service moves nothing.
    """

    def __init__(self, folder: Path) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(
            str(folder / "pump_speed.onnx"), options, ["CPUExecutionProvider"]
        )
        pump = json.loads((folder / "model.json").read_bytes())["line"]["pump"]
        self._limits_rpm = pump["min_speed_rpm"], pump["max_speed_rpm"]
        self._last_rpm: float | None = None
        self.status = OK
        """For the operator's screen."""

    def move_rpm(self, factors: dict[str, float], wanted_m3_h: float) -> float:
        row = factors | {"flow_m3_h": wanted_m3_h}
        feeds = {name: np.array([value], dtype=np.float64) for name, value in row.items()}
        speed, status = self._session.run(["speed_rpm", "status"], feeds)
        self.status = status.item()
        if self.status == INVALID:
            # The PID carries on alone, and makes up for whatever changes meanwhile. Forgetting
            # the last speed keeps that change from being counted again when the signal is back.
            self._last_rpm = None
            return 0.0
        # A fallback is used too: it joins the surrogate without a jump, and the PID trims it.
        # It may ask for a speed that the pump does not have.
        speed_rpm = float(np.clip(speed.item(), *self._limits_rpm))
        move = 0.0 if self._last_rpm is None else speed_rpm - self._last_rpm
        self._last_rpm = speed_rpm
        return move


@dataclass(kw_only=True)
class Pid:
    """In velocity form, so that holding the output within its limits also stops wind-up.

    The tuning cancels the line's lags (2.3 m³/h a rpm; 3, 3 and 2 s) for a closed loop of about
    8 s. The proportional and derivative terms act on the measurement.
    """

    speed_rpm: float
    limits_rpm: tuple[float, float]
    last_flows_m3_h: tuple[float, float]
    gain_rpm_h_m3: float = 0.33
    integral_s: float = 6.0
    derivative_s: float = 1.0

    def scan(self, wanted_m3_h: float, flow_m3_h: float, feed_forward_rpm: float = 0.0) -> float:
        last, before = self.last_flows_m3_h
        move = self.gain_rpm_h_m3 * (
            (last - flow_m3_h)
            + (wanted_m3_h - flow_m3_h) * SCAN_S / self.integral_s
            - (flow_m3_h - 2 * last + before) * self.derivative_s / SCAN_S
        )
        self.last_flows_m3_h = flow_m3_h, last
        self.speed_rpm = float(np.clip(self.speed_rpm + move + feed_forward_rpm, *self.limits_rpm))
        return self.speed_rpm
