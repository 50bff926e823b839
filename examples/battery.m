function mpc = battery
% The ring, with a battery of 120 MWh at bus 3. Solve it with --storage.

mpc = loadcase('ring.m');

% The columns are PowerModels': bus, ps, qs, energy, energy_rating, charge_rating, discharge_rating,
% charge_efficiency, discharge_efficiency, thermal_rating, qmin, qmax, r, x, p_loss, q_loss, status.
mpc.storage = [3  0  0  20  120  40  40  0.95  0.95  50  -20  20  0.01  0  0  0  1];
