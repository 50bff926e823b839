function mpc = needs_branching
% Four buses that need branching. The first local solution, 1,271.93 $/h, is the
% optimum, but every relaxation leaves a gap, and so does bound tightening alone.
%
% The relaxations burn surplus reactive power in currents that no voltages produce.
%
% A made-up network, part of gopf.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
% bus_i  type  Pd  Qd  Gs  Bs  area  Vm  Va  baseKV  zone  Vmax  Vmin
      1     3   0   0   0   0     1   1   0     230     1   1.1   0.9;
      2     2   0   0   0   0     1   1   0     230     1   1.1   0.9;
      3     2   0   0   0   0     1   1   0     230     1   1.1   0.9;
      4     1  70  21   0   0     1   1   0     230     1   1.1   0.9;
];

mpc.gen = [
% bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin
    1   0   0   150    -5   1    100       1   250    10;
    2   0   0   150     0   1    100       1   250    10;
    3   0   0   150   -15   1    100       1   250    10;
];

mpc.branch = [
% fbus  tbus     r     x     b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
     1     2  0.05  0.21  0.14    250      0      0      0      0       1    -360     360;
     2     3  0.05  0.23  0.12    250      0      0      0      0       1    -360     360;
     3     4  0.02  0.19  0.18    250      0      0      0      0       1    -360     360;
     4     1  0.02  0.14  0.08    250      0      0      0      0       1    -360     360;
     1     3  0.04  0.16  0.06    250      0      0      0      0       1    -360     360;
];

mpc.gencost = [
% model  startup  shutdown  ncost    c2  c1  c0
      2        0         0      3  0.05   6   0;
      2        0         0      3  0.03  19   0;
      2        0         0      3  0.04  18   0;
];
