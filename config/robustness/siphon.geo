// A slot bent into an upturned U around the origin. Its middle line has the legs `rise` and `fall`, and the radius R.
DefineConstant[width = 0.004, R = 0.04, rise = 0.3, fall = 0.32];
Point(1) = {-R - width / 2, -rise, 0}; Point(2) = {-R + width / 2, -rise, 0};
Line(1) = {1, 2}; Transfinite Curve{1} = 5;
up() = Extrude{0, rise, 0}{Curve{1}; Layers{30};};
left() = Extrude{{0, 0, 1}, {0, 0, 0}, -Pi / 2}{Curve{up(0)}; Layers{16};};
right() = Extrude{{0, 0, 1}, {0, 0, 0}, -Pi / 2}{Curve{left(0)}; Layers{16};};
down() = Extrude{0, -fall, 0}{Curve{right(0)}; Layers{30};};
walls() = Abs(CombinedBoundary{Surface{:};});
walls() -= {1, down(0)};
Physical Curve("inlet") = {1}; Physical Curve("outlet") = {down(0)}; Physical Curve("walls") = walls();
Physical Surface("fluid") = Surface{:};
