"""The one training loop, which every network learns by.

A batch comes in parts. Each part's gradients are found on one thread, and added in a fixed order,
so the result is the same with any number of threads.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from typing import Any

import torch
from torch import Tensor, nn
from torch.overrides import TorchFunctionMode

from ocrpipe.errors import MethodError
from ocrpipe.networks.optimization import Optimization, Part

Loss = Callable[..., Tensor]

_MOMENTUM, _SQUARES = 0.9, 0.99


def train(
    module: nn.Module,
    loss: Loss,
    batches: Iterable[Sequence[Part]],
    rates: Iterable[float],
    optimization: Optimization,
    after_step: Callable[[float], None] = lambda loss: None,
) -> None:
    """Improve the module in place, by one step for each of the learning `rates`."""
    device = chosen_device(optimization.device)
    weights = list(module.to(device).parameters())
    optimizers = _optimizers(module, optimization)
    in_halves = optimization.is_deep and _has_bfloat16(device)

    def gradients_of(part: Part) -> tuple[Tensor, ...]:
        with torch.autocast(device.type, torch.bfloat16, enabled=in_halves):
            value = loss(module, *(torch.from_numpy(each).to(device) for each in part))
        return *torch.autograd.grad(value, weights), value.detach()

    def step(optimizer: torch.optim.Optimizer, rate: float) -> None:
        for group in optimizer.param_groups:
            group["lr"] = rate * group.get("speed", 1)
        with nullcontext() if in_halves or not optimization.is_deep else _WithoutBfloat16():
            optimizer.step()

    with _threads(optimization.threads) as threads:
        upcoming = iter(batches)
        batch = next(upcoming)
        for rate in rates:
            parts = threads.map(gradients_of, batch)
            batch = next(upcoming)  # while the threads work
            *gradients, total = (sum(each[1:], each[0]) for each in zip(*parts, strict=True))
            for optimizer, places in optimizers.items():
                own = (each for group in optimizer.param_groups for each in group["params"])
                for weight, place in zip(own, places, strict=True):
                    weight.grad = gradients[place].reshape(weight.shape)
            list(threads.map(step, optimizers, [rate] * len(optimizers)))
            after_step(float(total))
    module.cpu()


def chosen_device(name: str) -> torch.device:
    """Return the device that `--device` names. For `auto` that is a GPU, if there is one."""
    has_gpu = name != "cpu" and torch.cuda.is_available()
    if name == "cuda" and not has_gpu:
        cause = "PyTorch finds no GPU" if torch.version.cuda else "this PyTorch has no CUDA"
        raise MethodError(
            f"--device cuda: {cause}. Install PyTorch's CUDA build on a machine with an NVIDIA "
            "GPU, or leave out --device."
        )
    return torch.device("cuda" if has_gpu else "cpu")


def _optimizers(module: nn.Module, how: Optimization) -> Mapping[torch.optim.Optimizer, list[int]]:
    """Return Muon for the hidden matrices and AdamW for the rest, with their weights' places."""
    names, weights = zip(
        *((n, each.detach()) for n, each in module.named_parameters()), strict=True
    )
    outputs = [place for place, name in enumerate(names) if name.startswith("output")]
    inner = [place for place in range(len(names)) if place not in outputs]
    hidden = [n for n in inner if how.is_deep and weights[n].ndim > 1 and "filter" not in names[n]]
    rest = [place for place in inner if place not in hidden]
    groups: list[dict[str, Any]] = [
        {"params": [weights[place] for place in rest]},
        {"params": [weights[place] for place in outputs], "speed": how.output_speed},
    ]
    decay = 0 if how.is_deep else how.decay
    adam = torch.optim.AdamW(groups, betas=(_MOMENTUM, _SQUARES), weight_decay=decay, fused=True)
    optimizers: dict[torch.optim.Optimizer, list[int]] = {adam: rest + outputs}
    for place in hidden:  # one each, so that threads can share the work
        matrix = weights[place].view(len(weights[place]), -1)
        muon = torch.optim.Muon(
            [matrix], weight_decay=how.decay, momentum=_MOMENTUM, adjust_lr_fn="match_rms_adamw"
        )
        optimizers[muon] = [place]
    return optimizers


def _has_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    is_usable = torch.backends.cpu.get_cpu_capability() == "AVX512"
    return is_usable and bool(torch.cpu.get_capabilities().get("avx512_bf16"))


class _WithoutBfloat16(TorchFunctionMode):
    """Muon always multiplies in bfloat16, which takes 20 times as long where that is emulated."""

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        return args[0].clone() if func is Tensor.bfloat16 else func(*args, **(kwargs or {}))


@contextmanager
def _threads(count: int) -> Iterator[ThreadPoolExecutor]:
    """Give threads that each use one core, and take subnormal numbers, which are slow, for 0."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with ThreadPoolExecutor(count, "train", torch.set_flush_denormal, (True,)) as threads:
            yield threads
    finally:
        torch.set_num_threads(before)
