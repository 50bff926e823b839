function mpc = stars
% Four buses that the buses' current cuts close without a split.
%
% A made-up network, part of gopf.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
% bus_i  type   Pd   Qd  Gs  Bs  area  Vm  Va  baseKV  zone  Vmax  Vmin
      1     3    0    0   0   0     1   1   0     230     1   1.1   0.9;
      2     2    0    0   0   0     1   1   0     230     1   1.1   0.9;
      3     2    0    0   0   0     1   1   0     230     1   1.1   0.9;
      4     1  150  -30   0   0     1   1   0     230     1   1.1   0.9;
];

mpc.gen = [
% bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
    1   0   0   150     0   1    100       1   250     0;
    2   0   0   150     0   1    100       1   250     0;
    3   0   0   150     0   1    100       1   250     0;
];

mpc.branch = [
% fbus  tbus     r    x  b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
     1     4  0.01  0.2  0    250      0      0      0      0       1    -360     360;
     2     4  0.01  0.2  0    250      0      0      0      0       1    -360     360;
     3     4  0.01  0.2  0    250      0      0      0      0       1    -360     360;
     1     2  0.04  0.8  0    250      0      0      0      0       1    -360     360;
];

mpc.gencost = [
% model  startup  shutdown  ncost    c2  c1  c0
      2        0         0      3  0.05  10   0;
      2        0         0      3  0.05  10   0;
      2        0         0      3  0.05  10   0;
];
