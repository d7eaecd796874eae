"""The kernel's network in ONNX Runtime, in single precision on one thread."""

from collections.abc import Callable
from typing import Any

import numpy as np
import onnxruntime
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

from edgeheart.kernel import spec
from edgeheart.kernel.weights import Weights

VERSION: str = onnxruntime.__version__


class _Graph:
    """Signals are shaped (1, channels, frames). It is spared the kernel's saturation."""

    def __init__(self, weights: Weights) -> None:
        self._matrices = {name: m / 2**spec.WEIGHT_SHIFT for name, m in weights.matrices.items()}
        self._biases = {name: bias / 1024 for name, bias in weights.biases.items()}
        self.nodes: list[Any] = []
        self.constants: list[Any] = []

    def add(self, operator: str, *inputs: str | NDArray[Any], **attributes: Any) -> str:
        names = [x if isinstance(x, str) else self._constant(x) for x in inputs]
        name = f"node{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, names, [name], **attributes))
        return name

    def _constant(self, values: NDArray[Any]) -> str:
        name = f"constant{len(self.constants)}"
        stored = values.astype(np.float32 if values.dtype.kind == "f" else np.int64)
        self.constants.append(numpy_helper.from_array(stored, name))
        return name

    def layer(self, name: str, x: str, channels: int, taps: int = 1, dilation: int = 1) -> str:
        matrix = self._matrices[name][:, : taps * channels]
        kernel = matrix.reshape(-1, taps, channels).transpose(0, 2, 1)
        pads = [(taps - 1) * dilation, 0]
        return self.add("Conv", x, kernel, self._biases[name], dilations=[dilation], pads=pads)

    def memory(self, x: str) -> str:
        """ONNX has the gates in the order keep, reset, candidate."""
        reset, keep = np.split(self._matrices["gates"], 2)
        from_input, from_memory = np.hsplit(np.vstack([keep, reset]), [spec.CHANNELS])
        biases = (
            *np.split(self._biases["gates"], 2)[::-1],
            *(self._biases["fresh"], np.zeros(2 * spec.MEMORY), self._biases["recall"]),
        )
        memories = self.add(
            "GRU",
            self.add("Transpose", x, perm=[2, 0, 1]),
            np.vstack([from_input, self._matrices["fresh"]])[None],
            np.vstack([from_memory, self._matrices["recall"]])[None],
            np.concatenate(biases)[None],
            hidden_size=spec.MEMORY,
            linear_before_reset=1,
        )
        return self.add("Transpose", self.add("Squeeze", memories, np.array([1])), perm=[1, 2, 0])


def network(weights: Weights) -> Callable[[NDArray[np.float32]], NDArray[np.float32]]:
    """A function from a recording's features to its scores, both shaped (1, channels, frames)."""
    graph = _Graph(weights)
    x = graph.add("Relu", graph.layer("input", "features", spec.BANDS, 3))
    for dilation in spec.DILATIONS:
        change = graph.layer(f"conv{dilation}", x, spec.CHANNELS, 3, dilation)
        x = graph.add("Add", x, graph.add("Relu", change))
    joint = graph.add("Concat", x, graph.memory(x), axis=1)
    head = graph.add("Relu", graph.layer("head", joint, spec.CHANNELS + spec.MEMORY))
    ends = (
        ("features", spec.BANDS),
        (graph.layer("output", head, spec.CHANNELS), spec.OUTPUTS + 1),
    )
    given, made = (
        [helper.make_tensor_value_info(n, TensorProto.FLOAT, [1, c, "t"])] for n, c in ends
    )
    model = helper.make_model(
        helper.make_graph(graph.nodes, "edgeheart", given, made, graph.constants),
        opset_imports=[helper.make_opsetid("", 17)],
        ir_version=8,
    )
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    session = onnxruntime.InferenceSession(
        model.SerializeToString(), options, providers=["CPUExecutionProvider"]
    )
    return lambda features: session.run(None, {"features": features})[0][:, : spec.OUTPUTS]
