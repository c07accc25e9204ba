// A header of 40 by 10 mm, fed from the left, with three branches of length L on top.
DefineConstant[L = 0.2, wide = 1e-3, medium = 3e-4, narrow = 5e-5];
widths() = {wide, medium, narrow};
h = 2.5e-3;
Point(1) = {0, 0, 0, h}; Point(2) = {0, -0.01, 0, h}; Point(3) = {0.04, -0.01, 0, h}; Point(4) = {0.04, 0, 0, h};
For i In {0:2}
  Point(5 + 2 * i) = {0.03 - 0.01 * i + widths(i), 0, 0, widths(i) / 4};
  Point(6 + 2 * i) = {0.03 - 0.01 * i, 0, 0, widths(i) / 4};
EndFor
For i In {1:10}
  Line(i) = {i, i % 10 + 1};
EndFor
Curve Loop(1) = {1:10}; Plane Surface(1) = {1};
Transfinite Curve{5, 7, 9} = 5;

For j In {0:29}
  ones(j) = 1;
  ends(j) = (1.3^(j + 1) - 1) / (1.3^30 - 1);
EndFor
For i In {0:2}
  e() = Extrude{0, L, 0}{Curve{5 + 2 * i}; Layers{ones(), ends()};};
  outlets(i) = e(0);
EndFor
walls() = Abs(CombinedBoundary{Surface{:};});
walls() -= {1, outlets()};
Physical Curve("inlet") = {1}; Physical Curve("walls") = walls();
Physical Curve("wide") = {outlets(0)}; Physical Curve("medium") = {outlets(1)}; Physical Curve("narrow") = {outlets(2)};
Physical Surface("fluid") = Surface{:};
