function mpc = overloaded
% Four buses in a mesh, whose ratings cannot carry the load of bus 4.
%
% A made-up network, part of gopf.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
% bus_i  type   Pd  Qd  Gs  Bs  area  Vm  Va  baseKV  zone  Vmax  Vmin
      1     3    0   0   0   0     1   1   0     230     1  1.05  0.95;
      2     1   10   2   0   0     1   1   0     230     1  1.05  0.95;
      3     1   10   2   0   0     1   1   0     230     1  1.05  0.95;
      4     1  100  10   0   0     1   1   0     230     1  1.05  0.95;
];

mpc.gen = [
% bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
    1   0   0   150  -150   1    100       1   300     0;
];

mpc.branch = [
% fbus  tbus     r     x  b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
     1     2  0.01  0.05  0      0      0      0      0      0       1    -360     360;
     1     3  0.01  0.15  0      0      0      0      0      0       1    -360     360;
     2     3  0.02  0.30  0      0      0      0      0      0       1    -360     360;
     2     4  0.01  0.05  0     68      0      0      0      0       1    -360     360;
     3     4  0.01  0.15  0     60      0      0      0      0       1    -360     360;
];

mpc.gencost = [
% model  startup  shutdown  ncost    c2  c1  c0
      2        0         0      3  0.01  20   0;
];
