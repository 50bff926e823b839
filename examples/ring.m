function mpc = ring
% Five buses in a ring with one chord, for the examples of outages and periods.
% Cheap power at bus 1 has to cross the ring, so the loss of a line is dear.
%
% A made-up network, part of gopf.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
% bus_i  type   Pd  Qd  Gs  Bs  area  Vm  Va  baseKV  zone  Vmax  Vmin
      1     3    0   0   0   0     1   1   0     230     1  1.06  0.94;
      2     1   60  15   0   0     1   1   0     230     1  1.06  0.94;
      3     2  110  30   0   0     1   1   0     230     1  1.06  0.94;
      4     1   80  20   0   0     1   1   0     230     1  1.06  0.94;
      5     2   30  10   0   0     1   1   0     230     1  1.06  0.94;
];

mpc.gen = [
% bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
    1   0   0   150  -100   1    100       1   320    20;
    3   0   0   100   -60   1    100       1   160     0;
    5   0   0   100   -60   1    100       1   120     0;
];

mpc.branch = [
% fbus  tbus      r     x     b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
     1     2  0.008  0.06  0.02    130      0    150      0      0       1     -30      30;
     2     3  0.012  0.09  0.02     90      0    100      0      0       1     -30      30;
     3     4  0.010  0.08  0.02     90      0    100      0      0       1     -30      30;
     4     5  0.010  0.07  0.02    100      0    110      0      0       1     -30      30;
     5     1  0.008  0.06  0.02    130      0    150      0      0       1     -30      30;
     2     4  0.015  0.12  0.03     70      0     80      0      0       1     -30      30;
];

mpc.gencost = [
% model  startup  shutdown  n     c2  c1  c0
      2        0         0  3  0.015  12   0;
      2        0         0  3  0.050  35   0;
      2        0         0  3  0.040  26   0;
];
