// Half of a wedge with its tip at the origin and its wall along x. Cells get thinner towards the wall.
DefineConstant[r_in = 0.2, r_out = 0.05, angle = 0.25];
c = Cos(angle); s = Sin(angle);
Point(1) = {0, 0, 0};
Point(2) = {r_out, 0, 0}; Point(3) = {r_in, 0, 0}; Point(4) = {c * r_in, s * r_in, 0}; Point(5) = {c * r_out, s * r_out, 0};
Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1, -3} = 61 Using Progression (r_in / r_out)^(1 / 60);
Transfinite Curve{2, -4} = 41 Using Progression 1.1; Transfinite Surface{1};
Physical Curve("wall") = {1}; Physical Curve("inlet") = {2}; Physical Curve("symmetry") = {3}; Physical Curve("outlet") = {4};
Physical Surface("fluid") = {1};
