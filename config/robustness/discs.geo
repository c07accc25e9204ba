// A twelfth of the gap between two discs, from the radius r_in to r_out. Cells grow with the radius.
DefineConstant[r_in = 0.01, r_out = 0.05, gap = 50e-6];
c = Cos(Pi / 6); s = Sin(Pi / 6);
Point(1) = {0, 0, 0};
Point(2) = {r_in, 0, 0}; Point(3) = {r_out, 0, 0}; Point(4) = {c * r_out, s * r_out, 0}; Point(5) = {c * r_in, s * r_in, 0};
Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1, -3} = 17 Using Progression (r_out / r_in)^(1 / 16);
Transfinite Curve{2, 4} = 5; Transfinite Surface{1};
e() = Extrude{0, 0, gap}{Surface{1}; Layers{3};};
Physical Surface("discs") = {1, e(0)}; Physical Surface("symmetry") = {e(2), e(4)};
Physical Surface("outlet") = {e(3)}; Physical Surface("inlet") = {e(5)};
Physical Volume("fluid") = {e(1)};
