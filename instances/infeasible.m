function mpc = infeasible
% Three buses with no operating point, although 400 MW of generation face only
% 150 MW of load, and the two lines into bus 3 are rated for 200 MVA together.
%
% Most of the power takes the short line 1-3, which overloads long before the way
% through bus 2 is full.
%
% A made-up network, part of gopf.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
% bus_i  type   Pd  Qd  Gs  Bs  area  Vm  Va  baseKV  zone  Vmax  Vmin
      1     3    0   0   0   0     1   1   0     230     1   1.1   0.9;
      2     1    0   0   0   0     1   1   0     230     1   1.1   0.9;
      3     1  150  30   0   0     1   1   0     230     1   1.1   0.9;
];

mpc.gen = [
% bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
    1   0   0   300  -300   1    100       1   400     0;
];

mpc.branch = [
% fbus  tbus     r     x  b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
     1     2  0.02   0.2  0    100      0      0      0      0       1    -360     360;
     2     3  0.02   0.2  0    100      0      0      0      0       1    -360     360;
     1     3  0.01  0.08  0    100      0      0      0      0       1    -360     360;
];

mpc.gencost = [
% model  startup  shutdown  ncost    c2  c1  c0
      2        0         0      3  0.02  15   0;
];
