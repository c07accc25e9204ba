// A pipe along x: with `quarters` = 1 the part with y, z > 0, and with 2 the part with y > 0.
// n cells span the radius, and `layers` the length.
DefineConstant[R = 0.01, L = 1, quarters = 1, n = 4, layers = 6];
Point(1) = {0, 0, 0, R / n}; Point(2) = {0, 0, R, R / n}; Point(3) = {0, R, 0, R / n};
Line(1) = {1, 2}; Circle(2) = {2, 1, 3};
If (quarters == 1)
  Line(3) = {3, 1};
Else
  Point(4) = {0, 0, -R, R / n}; Circle(3) = {3, 1, 4}; Line(4) = {4, 1};
EndIf
Curve Loop(1) = {1:2 + quarters}; Plane Surface(1) = {1};
e() = Extrude{L, 0, 0}{Surface{1}; Layers{layers};};
Physical Surface("inlet") = {1}; Physical Surface("outlet") = {e(0)};
Physical Surface("wall") = {e(3), e(2 + quarters)}; Physical Surface("symmetry") = {e(2), e(3 + quarters)};
Physical Volume("fluid") = {e(1)};
