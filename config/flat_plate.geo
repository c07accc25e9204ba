// NASA's flat plate: a wall from x = 0 to 2, with a plane of symmetry ahead of it, on (34 n) x (24 n) split rectangles.
// The top row is `ratio` times as high as the lowest.
DefineConstant[n = 2, ratio = 1e5];
stations[] = {-1 / 3, 0, 2};
For i In {0:2}
  Point(1 + i) = {stations[i], 0, 0};
  Point(4 + i) = {stations[i], 1, 0};
  Line(1 + i) = {1 + i, 4 + i};
EndFor
Line(4) = {2, 1}; Line(5) = {5, 4};
Line(6) = {2, 3}; Line(7) = {5, 6};
Curve Loop(1) = {-4, 2, 5, -1}; Plane Surface(1) = {1};
Curve Loop(2) = {6, 3, -7, -2}; Plane Surface(2) = {2};
Transfinite Curve{1:3} = 24 * n + 1 Using Progression ratio^(1 / (24 * n - 1));
Transfinite Curve{4, 5} = 6 * n + 1 Using Progression 30^(1 / (6 * n - 1));
Transfinite Curve{6, 7} = 28 * n + 1 Using Progression 50^(1 / (28 * n - 1));
Transfinite Surface{1, 2};

Physical Curve("inlet") = {1};
Physical Curve("symmetry") = {4};
Physical Curve("plate") = {6};
Physical Curve("outlet") = {3};
Physical Curve("top") = {5, 7};
Physical Surface("air") = {1, 2};
