function mpc = varied
% Seven buses with two DC lines, two capability curves, a dispatchable load, twin generators and
% lines, a voltage without a limit, an angle limit with one side, and a branch from a bus to itself.
%
% A made-up network, part of gopf.

mpc.version = '2';
mpc.baseMVA = 100;

mpc.bus = [
% bus_i  type  Pd  Qd  Gs  Bs  area  Vm  Va  baseKV  zone  Vmax  Vmin
      1     3   0   0   0   0     1   1   0     230     1   1.1   0.9;
      2     1  35   3   0   0     1   1   0     230     1   1.1   0.9;
      3     1  50   5   1   2     1   1   0     230     1   1.1   0.9;
      4     2   0   0   0   0     1   1   0     230     1   1.1   0.9;
      5     1  60  18   0   0     1   1   0     230     1   1.1   0.9;
      6     1  20   0   0   0     1   1   0     230     1   1.1   0.9;
      7     1  12   4   0   0     1   1   0     230     1   Inf   0.9;
];

mpc.gen = [
% bus  Pg  Qg  Qmax  Qmin  Vg  mBase  status  Pmax  Pmin  Pc1  Pc2  Qc1min  Qc1max  Qc2min  Qc2max
    1   0   0   150     0   1    100       1   150    10    0    0       0       0       0       0;
    1   0   0    40     0   1    100       1    60     0    0   60       0      40       0      10;
    4   0   0   150   -15   1    100       1   250    10   10  250     -15     150     -10      40;
    3   0   0     0    -6   1    100       1     0   -20    0    0       0       0       0       0;
];

mpc.branch = [
% fbus  tbus     r     x     b  rateA  rateB  rateC  ratio  angle  status  angmin  angmax
     1     2  0.02  0.29  0.13    250      0      0      0      0       1     -40     360;
     2     3  0.04  0.24  0.17    250      0      0      0      0       1     -40      40;
     3     4  0.03  0.23  0.12     40      0      0      0      0       1    -360     360;
     4     5  0.03  0.17  0.16     45      0      0      0      0       1    -360     360;
     5     1  0.05  0.29  0.16      0      0      0      0      0       1     -40      40;
     5     6  0.01  0.12  0.20     30      0      0      1      0       1    -360     360;
     2     6  0.01  0.35  0.00    250      0      0   0.98      3       1    -360     360;
     3     7  0.02  0.20  0.00      0      0      0      0      0       1    -360     360;
     7     3  0.03  0.25  0.00      0      0      0      0      0       1    -360     360;
     2     2  0.00  0.50  0.02      0      0      0      0      0       1    -360     360;
];

mpc.gencost = [
% model  startup  shutdown  ncost
      1        0         0      3      0     0  100  2200  250  8000;
      2        0         0      4  0.001  0.01   20     0    0     0;
      2        0         0      3   0.03     9    0     0    0     0;
      2        0         0      2     24     0    0     0    0     0;
];

mpc.dcline = [
% fbus  tbus  status  Pf  Pt  Qf  Qt  Vf  Vt  Pmin  Pmax  QminF  QmaxF  QminT  QmaxT  loss0  loss1
     4     2       1   0   0   0   0   1   1     0    10     -1      1     -1      1    0.2   0.03;
     5     1       1   0   0   0   0   1   1    -8     8     -1      1     -2      2    0.1   0.01;
];
