function mpc = feeder
% A low-voltage ring of a few kW, on a base that is thousands of times its load.
%
% A made-up network, part of gopf.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
% bus_i  type     Pd     Qd  Gs  Bs  area  Vm  Va  baseKV  zone  Vmax  Vmin
      1     3      0      0   0   0     1   1   0     0.4     1  1.05  0.95;
      2     1  0.004  0.001   0   0     1   1   0     0.4     1   1.1   0.9;
      3     1  0.006  0.002   0   0     1   1   0     0.4     1   1.1   0.9;
      4     1  0.005  0.001   0   0     1   1   0     0.4     1   1.1   0.9;
];

mpc.gen = [
% bus  Pg  Qg   Qmax    Qmin  Vg  mBase  status   Pmax  Pmin
    1   0   0   0.02   -0.02   1    100       1   0.05     0;
    3   0   0  0.002  -0.002   1    100       1  0.004     0;
];

mpc.branch = [
% fbus  tbus    r    x  b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
     1     2  200  100  0   0.02      0      0      0      0       1    -360     360;
     2     3  300  120  0   0.02      0      0      0      0       1    -360     360;
     3     4  250  110  0   0.02      0      0      0      0       1    -360     360;
     4     1  350  150  0   0.02      0      0      0      0       1    -360     360;
];

mpc.gencost = [
% model  startup  shutdown  ncost     c1  c0
      2        0         0      2  30000   0;
      2        0         0      2  20000   0;
];
