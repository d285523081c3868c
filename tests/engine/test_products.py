import pytest
import torch

from prelutst.engine import products

SHAPES = [(1, 1, 1, 1), (5, 2, 3, 64), (73, 6, 2, 70), (145, 17, 4, 128), (300, 40, 1, 64)]


def operands(n_rows, width, n_neurons, n_labellings):
    generator = torch.Generator().manual_seed(0)
    shapes = [(n_rows, width), (n_rows, n_labellings), (n_neurons, width, n_labellings)]
    return [torch.randn(shape, generator=generator) for shape in shapes]


def check_against_float64(shape):
    rows, weights, neurons = operands(*shape)
    exact_rows, projections = rows.double(), rows.double() @ neurons.double()
    for found, factors in [
        (products.weighted_sums(rows, weights), 1),
        (products.signed_sums(rows, weights, neurons), projections.sign()),
        (products.second_moment_times(rows, weights, neurons), projections),
    ]:
        expected = exact_rows.T @ (weights.double() * factors)
        torch.testing.assert_close(found.double(), expected, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_products_match_their_definitions(engine, shape):
    check_against_float64(shape)


@pytest.mark.parametrize("registers", [(8, 2), (4, 2), (4, 4), (16, 4)])
def test_kernels_for_other_processors_are_right_too(monkeypatch, registers):
    monkeypatch.setattr(products, "_host_registers", lambda: registers)
    check_against_float64((145, 17, 4, 128))


def test_the_switch_really_changes_the_path(engine):
    pytest.importorskip("llvmlite")
    assert (products.fused_registers(torch.ones(2, 2)) is not None) == (engine == "fused")


def test_cutting_a_long_product_into_calls_changes_no_bit(monkeypatch):
    rows, weights, neurons = operands(500, 5, 2, 64)
    whole = products.signed_sums(rows, weights, neurons)
    monkeypatch.setattr(products, "_PRODUCTS_PER_CALL", 1)
    assert torch.equal(products.signed_sums(rows, weights, neurons), whole)
