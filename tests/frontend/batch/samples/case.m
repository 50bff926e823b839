function mpc = radial
% A radial feeder of seven buses, with a transformer that shifts by 150 degrees,
% a capacitor at bus 4 and a cheap generator at the far end, bus 7.
%
% The SOC relaxation is exact here, so one cone solve proves the optimum.
%
% A made-up network, part of gopf.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
% bus_i  type   Pd   Qd  Gs   Bs  area    Vm  Va  baseKV  zone  Vmax  Vmin
      1     3    0    0   0    0     1  1.02   0     110     1  1.02  1.02;
      2     1    0    0   0    0     1     1   0      20     1  1.05  0.95;
      3     1    4  1.5   0    0     1     1   0      20     1  1.05  0.95;
      4     1    3    1   0  1.2     1     1   0      20     1  1.05  0.95;
      5     1  2.5    1   0    0     1     1   0      20     1  1.05  0.95;
      6     1    2  0.8   0    0     1     1   0      20     1  1.05  0.95;
      7     2    1  0.3   0    0     1     1   0      20     1  1.05  0.95;
];

mpc.gen = [
% bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
    1   0   0    15   -15   1    100       1    30     0;
    7   0   0     2    -2   1    100       1     8     0;
];

mpc.branch = [
% fbus  tbus      r     x  b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
     1     2  0.015   0.4  0     25      0      0   0.98    150       1    -360     360;
     2     3   0.15  0.25  0     15      0      0      0      0       1    -360     360;
     3     4    0.3  0.35  0     10      0      0      0      0       1    -360     360;
     4     5    0.4   0.4  0     10      0      0      0      0       1    -360     360;
     3     6   0.35   0.4  0     10      0      0      0      0       1    -360     360;
     6     7    0.5  0.45  0     10      0      0      0      0       1    -360     360;
];

mpc.gencost = [
% model  startup  shutdown  ncost  c2  c1  c0
      2        0         0      3   0  60   0;
      2        0         0      3   3  25   0;
];
