function mpc = two_optima
% Five buses with two local optima. From a flat start, Ipopt ends at 3,477.09 $/h.
% The global optimum costs 3,390.11 $/h.
%
% The lines make more reactive power than the loads use, and the generators can
% absorb little of it. The ways to get rid of the surplus lie apart.
%
% A made-up network, part of gopf.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
% bus_i  type  Pd  Qd  Gs  Bs  area  Vm  Va  baseKV  zone  Vmax  Vmin
      1     3   0   0   0   0     1   1   0     230     1   1.1   0.9;
      2     1  30   3   0   0     1   1   0     230     1   1.1   0.9;
      3     1  50   5   0   0     1   1   0     230     1   1.1   0.9;
      4     2   0   0   0   0     1   1   0     230     1   1.1   0.9;
      5     1  70  21   0   0     1   1   0     230     1   1.1   0.9;
];

mpc.gen = [
% bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
    1   0   0   150     0   1    100       1   250    10;
    4   0   0   150   -15   1    100       1   250    10;
];

mpc.branch = [
% fbus  tbus     r     x     b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
     1     2  0.02  0.29  0.13    250      0      0      0      0       1    -360     360;
     2     3  0.04  0.24  0.17    250      0      0      0      0       1    -360     360;
     3     4  0.03  0.23  0.12    250      0      0      0      0       1    -360     360;
     4     5  0.03  0.17  0.16    250      0      0      0      0       1    -360     360;
     5     1  0.05  0.29  0.22    250      0      0      0      0       1    -360     360;
];

mpc.gencost = [
% model  startup  shutdown  ncost   c2  c1  c0
      2        0         0      3  0.1  15   0;
      2        0         0      3  0.1   9   0;
];
