// A pipe of diameter 1: 5 long along z, then a right-angled bend of radius 2, then 10 long along x.
// Its section is an O-grid with 4 n cells around, which is swept along the pipe as hexahedra.
DefineConstant[n = 2];
core = 0.2; wall = 0.5 / Sqrt(2);
rings = Ceil(3 * n / 4);

Point(1) = {0, 0, 0};
across[] = {1, -1, -1, 1}; up[] = {1, 1, -1, -1};
For i In {0:3}
  Point(10 + i) = {core * across[i], core * up[i], 0};
  Point(20 + i) = {wall * across[i], wall * up[i], 0};
  Line(30 + i) = {20 + i, 10 + i};
EndFor
For i In {0:3}
  next = (i + 1) % 4;
  Line(10 + i) = {10 + i, 10 + next};
  Circle(20 + i) = {20 + i, 1, 20 + next};
  Curve Loop(1 + i) = {20 + i, 30 + next, -(10 + i), -(30 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor
Curve Loop(5) = {10:13};
Plane Surface(5) = {5};
Transfinite Curve{10:13, 20:23} = n + 1;
Transfinite Curve{30:33} = rings + 1 Using Progression 2.5^(1 / (rings - 1));
Transfinite Surface{1:5};
Recombine Surface{1:5};

// Each extruded surface gives six entities: its far end, its volume, and its sides, of which the first is the wall.
ahead[] = Extrude{0, 0, 5}{ Surface{1:5}; Layers{3 * n}; Recombine; };
bend[] = Extrude{{0, 1, 0}, {2, 0, 5}, Pi / 2}{ Surface{ahead[{0:24:6}]}; Layers{3 * n}; Recombine; };
behind[] = Extrude{10, 0, 0}{ Surface{bend[{0:24:6}]}; Layers{6 * n}; Recombine; };

Physical Surface("inlet") = {1:5};
Physical Surface("outlet") = {behind[{0:24:6}]};
Physical Surface("wall") = {ahead[{2:20:6}], bend[{2:20:6}], behind[{2:20:6}]};
Physical Volume("fluid") = Volume{:};
