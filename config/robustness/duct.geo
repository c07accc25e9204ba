// A quarter of a duct with the half-sides a and b. Cells get thinner towards the walls.
DefineConstant[L = 0.5, a = 0.004, b = 0.002];
Point(1) = {0, 0, 0}; Point(2) = {0, a, 0}; Point(3) = {0, a, b}; Point(4) = {0, 0, b};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1, -3, 2, -4} = 17 Using Progression 0.85; Transfinite Surface{1};
e() = Extrude{L, 0, 0}{Surface{1}; Layers{20};};
Physical Surface("inlet") = {1}; Physical Surface("outlet") = {e(0)};
Physical Surface("symmetry") = {e(2), e(5)}; Physical Surface("walls") = {e(3), e(4)};
Physical Volume("fluid") = {e(1)};
