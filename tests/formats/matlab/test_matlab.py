import re

import numpy as np
import pytest

from gopf import CaseError
from gopf.formats import read_case
from gopf.formats.matlab import read_script
from gopf.formats.parsing import limits
from tests.cases import case_text, triangle

TEXT = case_text(triangle())
A = "a = [1 2 3; 4 5 6]; "

VALUES = {
    "x = [1 -2]": [[1, -2]],
    "x = [1 - 2]": [[-1]],
    "x = [1-2, 1- 2]": [[-1, -1]],
    "x = [1 -2 + 3 (4 -1) -pi*0]": [[1, 1, 3, 0]],
    "x = [1 ...\n -2; 3 - ...\n 1 4]": [[1, -2], [2, 4]],
    "x = [1 2\n3 8/2\n5, 6,;]": [[1, 2], [3, 4], [5, 6]],
    "x = [-2^2 2^-1 2^3^2 -2^-2]": [[-4, 0.5, 64, -0.25]],
    "x = [1./[2 4] 2.^[1 2] 1.e1 1d1]": [[0.5, 0.25, 2, 4, 10, 10]],
    "x = 1 + 2 * 3 - 8 / 2 / 2": [[5]],
    "x = 1:2 + 1": [[1, 2, 3]],
    "x = [5:-2:0, 3:2]": [[5, 3, 1]],
    "x = numel(0:0.1:0.3)": [[4]],
    "x = [1 < 2 == 1, ~0 + 1, 1 | 0 & 0, true + true]": [[1, 2, 1, 2]],
    "x = [0 && nothing, 1 || nothing]": [[0, 1]],
    "x = [1/0 -Inf]": [[np.inf, -np.inf]],
    "x = round([0.5 -2.5 1.4])": [[1, -3, 1]],
    "x = ones(2, 1) * [3 4] + [0; 1]": [[3, 4], [4, 5]],
    "x = [[]; zeros(1, 2); repmat(7, 1, 2)]": [[0, 0], [7, 7]],
    "x = [sqrt(9) sin(0) cos(0) acos(1)]": [[3, 0, 1, 0]],
    "b = 2; x = [b (1) b' b']": [[2, 1, 2, 2]],
    A + "x = a(end, end - 1:end)": [[5, 6]],
    A + "x = a(:)'": [[1, 4, 2, 5, 3, 6]],
    A + "x = a([1 2; 3 end])": [[1, 4], [2, 6]],
    A + "x = a(a > 2)": [[4], [5], [3], [6]],
    A + "x = a(1, min(end, 9))": [[3]],
    A + "x = [find(a > 4)' find([0 1 1])]": [[4, 6, 2, 3]],
    A + "[m, n] = size(a); x = [m n size(a, 1) length(a) isempty(a)]": [[2, 3, 2, 3, 0]],
    A + "x = [sum(a); max(a); min(a, 2)]": [[5, 7, 9], [4, 5, 6], [1, 2, 2], [2, 2, 2]],
    "b = [7; 8; 9]; x = b([1 3])": [[7], [9]],
    A + "x = a; x(:, 2) = [8 9]": [[1, 8, 3], [4, 9, 6]],
    A + "x = a; x(x > 2) = 1:4": [[1, 2, 3], [1, 2, 4]],
    A + "x = a; x(a(:, 1) == 4, [1 3]) = 0": [[1, 2, 3], [0, 5, 0]],
    A + "x = a; x([2 1], :) = x": [[4, 5, 6], [1, 2, 3]],
    A + "x = a; x(end + 1, 2) = 9": [[1, 2, 3], [4, 5, 6], [0, 9, 0]],
    A + "x = a; x(:, 2) = []; x(1, :) = []": [[4, 6]],
    A + "x = a; a(1) = 0": [[1, 2, 3], [4, 5, 6]],
    A + "x = (a); b = +x; c = [x]; b(1) = 0; c(1) = 0; a(1) = 0": [[1, 2, 3], [4, 5, 6]],
    "s.a = 1; t = s; t.a(1) = 2; x = s.a": [[1]],
    "b = 1; c = {b 'a'}; b(1) = 2; x = c{1}": [[1]],
    "x = [1 2] > 1; x(1) = 0.5": [[1, 1]],
    "m = false(1, 3); m(2) = 1; x = 4:6; x(m) = 0": [[4, 0, 6]],
    "x(3) = 1": [[0, 0, 1]],
    "[~, ~, ~, ~, p, q] = idx_bus; x = [p q]": [[1, 2]],
    "[a, b, c, d, e, f, g, h, i, j, k, x] = idx_brch": [[14]],
    "define_constants; c = idx_dcline; x = [PD ANGMIN PC1 COST c.LOSS1]": [[3, 12, 11, 5, 17]],
    "if 0, x = 1; elseif [1 1], x = 2; else x = 3; end": [[2]],
    "x = []; for k = 1:3, for (m = [1 2; 3 4]) x(end + 1) = k * m(2); end, end": [
        [3, 4, 6, 8, 9, 12]
    ],
    "x = 0; for k = 1:9, if k == 2, continue; elseif k > 4, break; end; x = x + k; endfor": [[8]],
    "x = 1; while x < 20, x = 3 * x; end": [[27]],
    "x = 1:3; for k = x, x(3) = 0; y = k; end; x = [y k]": [[3, 3]],
    "x = 5; for k = 3:2, x = 6; end": [[5]],
    "for k = 1:2, x(k, :) = [k 7]; end": [[1, 7], [2, 7]],
    "y = 1; clear all; close all; clc; format long g; tic; x = 2; y = 3; clear y; x": [[2]],
    "x = 1; disp(['n = ' num2str(x + 1)]); fprintf('%d\\n', x); warning('off', 'all')": [[1]],
    "s = struct('a', 1, 'b', {[2 3]}); s.a(1) = 4; x = [s.a s.b]": [[4, 2, 3]],
    "b = 1; s = struct('a', b); s.a(1) = 4; x = b": [[1]],
    "s.a = 1; t = rmfield(s, 'a'); x = [isfield(s, 'a') isfield(t, 'a')]": [[1, 0]],
    "x = vertcat([1 2], [], horzcat(3, 4))": [[1, 2], [3, 4]],
    "x = [round(1e9 * tand(45)) tand(90) sind(180) cosd(-180) acosd(0)]": [
        [1e9, np.inf, 0, -1, 90]
    ],
    "x = [mod(-1, 3) rem(-1, 3) mod(5, 0) mod(0.3, 0.1)]": [[2, -1, 5, 0]],
    "z = [3+4i 2j]; x = [abs(z); real(z); imag(z'.'); imag(z.'.')]": [
        [5, 2],
        [3, 0],
        [-4, -2],
        [4, 2],
    ],
    "x = [1i * j, (1 + 2i) * (1 - 2i), imag(sqrt(-4)), imag(1 / 2i), 1 + 9i < 2]": [
        [-1, 5, 2, -0.5, 1]
    ],
    "z = zeros(1, 2); z(2) = 1 + i; x = [imag(z) z(1)]": [[0, 1, 0]],
    "g = zeros(3, 10); g(:, 9:10) = [0 -5; 5 -5; 0 0]; x = find(isload(g))": [[1]],
    A + "x = [sum(a, 2)' mean(a) find(a > 1, 1) ismember([2 9], a)]": [
        [6, 15, 2.5, 3.5, 4.5, 2, 1, 0]
    ],
    "c = cell(2, 1); c{2} = sprintf('B%02d', 7); x = strcmp(c{2}, ['B0' num2str(7)])": [[1]],
    "x = 1; if [1 0]\n x = nothing(2);\nend\nif []\n x = 3;\nend": [[1]],
}


@pytest.mark.parametrize("code", VALUES)
def test_statements_mean_what_they_mean_in_matlab(code):
    assert read_script("a.m", code + ";\nmpc.x = x;").fields["x"].values.tolist() == VALUES[code]


REFUSED = {
    "x = eval('1')": "'eval' is not a variable",
    "mpc = toggle_dcline(mpc, 'on')": "'toggle_dcline' is not a variable",
    "switch 1, end": "'switch' is outside",
    "break": "'break' is outside",
    "disp(['a' evalc('x')])": "'evalc' is not a variable",
    "x = 1; clear; y = x": "'x' is not a variable",
    "for k = 1:1e9, end": "steps in loops",
    "x = zeros(0, 3); x(1) = 1": "cannot make a matrix grow",
    "x = 1,5": "decimal comma",
    "mpc.branch(end + 1, :) = mpc.branch(1, :) * 1i": "branch row 4 holds a complex",
    "!ls": "unexpected '!'",
    "x = 1; x += 1": "not an assignment",
    "x = floor(2i)": "complex",
    "x = (-8)^(1/3)": "complex",
    "x = [1 2] / [3 4]": "did you mean './'",
    "x = [1 2] + [1 2 3]": "1-by-2 and 1-by-3",
    "x = 'a' + 1": "numbers are needed",
    "x = mpc.bus(4, 1)": "index 4 is past the end",
    "x = mpc.nothing": "'nothing' has not been set",
    "mpc.bus(0, 1) = 1": "positive whole number",
    "mpc.bus(:, 3) = [1 2]": "do not match",
    "mpc.bus(1, 1) = []": "whole rows or columns",
    "mpc.A = sparse([1 1], [1 2], [1 1], 1, 9)": "user constraints",
    "if NaN, end": "neither true nor false",
    "Inf = 3": "another value",
    "x = [1 −2]": "minus sign",
    "x = zeros(1e9)": "numbers in one array",
    "x = zeros(1e18, 0)": "numbers in one array",
    "x = 1:1e12": "numbers in one array",
    "x = 1:Inf": "numbers in one array",
    "x(1e12) = 1": "numbers in one array",
    "x = (1:1e5)' + (1:1e5)": "numbers in one array",
    "x = 1; x = x(ones(1e5, 1), ones(1e5, 1))": "numbers in one array",
    "x = 'ab';" + "x = [x x];" * 40: "numbers in one array",
    "a = zeros(2800); b = zeros(2800); c = zeros(2800); d = zeros(2800)": "numbers in memory",
    "x = zeros(2000);" * 30: "operations",
    "x = ones(1000) * ones(1000)": "operations",
    "s.a = 1;" + "s.a = s; s.b = s;" * 30: "operations",
    "s.a = 1;" + "s.a = s;" * 40: "nesting",
    "x = " + "[" * 10_000: "nesting",
    "x = " + "(" * 10_000: "nesting",
    "x = " + "- " * 10_000: "nesting",
    "x = " + "1|1&1<1:1+1*x(" * 10_000: "nesting",
    "if 1, " * 10_000: "nesting",
}


@pytest.mark.parametrize("code", REFUSED, ids=lambda code: code[:30])
def test_what_is_outside_the_subset_or_the_limits_is_refused_with_its_line(write_case, code):
    with pytest.raises(CaseError, match=re.escape(REFUSED[code])) as caught:
        read_case(write_case(TEXT + code + ";\n"))
    assert caught.value.line == 22


@pytest.mark.parametrize(("limit", "cause"), [("TOKENS", "tokens"), ("PLAIN_ROWS", "rows")])
def test_the_length_of_a_file_is_limited(write_case, monkeypatch, limit, cause):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(CaseError, match=f"limit of 5 {cause}"):
        read_case(write_case(TEXT))


@pytest.mark.parametrize("loop", ["while 1, end", "for a = 1:50, for b = 1:50, x = b; end, end"])
def test_loops_share_one_budget_of_steps(monkeypatch, loop):
    monkeypatch.setattr(limits, "LOOP_STEPS", 1000)
    with pytest.raises(CaseError, match=r":2: .* 1,000 steps in loops"):
        read_script("a.m", "x = 1;\n" + loop)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("[" + "1; % a\n" * 4000, "rows"),
        ("{" + "'a';" * 4000, "rows"),
        ("[" + ("1, -2.5e3 " * 50 + "\n") * 101, "numbers in one array"),
    ],
    ids=["rows", "names", "numbers"],
)
def test_an_oversized_table_is_refused_before_anything_is_parsed(monkeypatch, table, cause):
    monkeypatch.setattr(limits, "PLAIN_ROWS", 2000)
    monkeypatch.setattr(limits, "ARRAY_NUMBERS", 10_000)
    with pytest.raises(CaseError, match=f"a.m:2: .* {cause}"):
        read_script("a.m", "not MATLAB % [\nx = " + table)


def test_only_assignments_count_before_the_text_is_parsed(monkeypatch):
    monkeypatch.setattr(limits, "TOKENS", 40)
    assert read_script("a.m", f"% {'= ' * 20}\nmpc.x = '{'= ' * 20}';").fields["x"]
    with pytest.raises(CaseError, match=r":12: .* 40 tokens"):
        read_script("a.m", "not MATLAB\n" + "x = 1;\n" * 20)


def test_a_long_sum_is_not_deep():
    assert read_script("a.m", "mpc.x = 0" + " + 1" * 3000).fields["x"].values.item() == 3000


def test_nothing_runs_after_a_return(write_case):
    assert read_case(write_case(TEXT + "if 1, return; end\nmpc.baseMVA = 1;")).base_mva == 100


def test_a_row_keeps_its_line_through_statements(write_case):
    code = "mpc.bus = 1 * mpc.bus([3 1 2], :);\nmpc.branch(1, :) = [];\n"
    code += "mpc.branch = [mpc.branch\n1 2 0 1/8 zeros(1, 9)];\nmpc.branch(4, 1:2) = [1 2];"
    case = read_case(write_case(TEXT + code))
    assert (case.bus.lines.tolist(), case.branch.lines.tolist()) == ([7, 5, 6], [15, 16, 25, 26])


def test_names_can_be_edited():
    code = "mpc.n = {'a'; 'b'\n'c'}; mpc.n(1) = []; mpc.n{1} = ['x' 'y']; mpc.n = [mpc.n; {'d'}];"
    assert read_script("a.m", code).fields["n"].values.tolist() == [["xy"], ["c"], ["d"]]
