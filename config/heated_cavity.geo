// The unit square, with cells that get finer towards all walls.
DefineConstant[n = 32, grading = 0.2];  // cells along a side, and the size of those at the walls over those in the middle

Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Transfinite Curve{:} = n + 1 Using Bump grading;
Transfinite Surface{1} Alternate;

Physical Curve("hot") = {4};
Physical Curve("cold") = {2};
Physical Curve("walls") = {1, 3};
Physical Surface("fluid") = {1};
