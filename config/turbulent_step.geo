// The backward-facing step of Driver and Seegmiller, as NASA's Turbulence Modeling Resource has it. The step is 1 high
// and at x = 0. The channel's walls begin at x = -110. A higher `squeeze` makes the cells at the walls thinner.
DefineConstant[n = 3, squeeze = 1500];
stations[] = {-130, -110, 0, 50};
For i In {0:3}
  Point(1 + i) = {stations[i], 1, 0};
  Point(5 + i) = {stations[i], 5, 0};
  Point(9 + i) = {stations[i], 9, 0};
  Line(1 + i) = {1 + i, 5 + i};
  Line(5 + i) = {9 + i, 5 + i};
EndFor
For row In {0:2}
  Line(10 + 3 * row) = {2 + 4 * row, 1 + 4 * row};
  Line(11 + 3 * row) = {3 + 4 * row, 2 + 4 * row};
  Line(12 + 3 * row) = {3 + 4 * row, 4 + 4 * row};
EndFor
Point(13) = {0, 0.5, 0}; Point(14) = {50, 0.5, 0}; Point(15) = {0, 0, 0}; Point(16) = {50, 0, 0};
Line(19) = {13, 14}; Line(20) = {15, 16};
Line(21) = {3, 13}; Line(22) = {4, 14}; Line(23) = {15, 13}; Line(24) = {16, 14};

Curve Loop(1) = {-10, 2, 13, -1};   Curve Loop(2) = {-11, 3, 14, -2};   Curve Loop(3) = {12, 4, -15, -3};
Curve Loop(4) = {-13, -6, 16, 5};   Curve Loop(5) = {-14, -7, 17, 6};   Curve Loop(6) = {15, -8, -18, 7};
Curve Loop(7) = {19, -22, -12, 21}; Curve Loop(8) = {20, 24, -19, -23};
For block In {1:8}
  Plane Surface(block) = {block};
EndFor
Transfinite Curve{1:3, 5:8} = 6 * n + 1 Using Progression squeeze^(1 / (6 * n - 1));
Transfinite Curve{4} = 6 * n + 1 Using Progression Sqrt(squeeze)^(1 / (6 * n - 1));
Transfinite Curve{21, 23, 24} = 3 * n + 1 Using Progression (squeeze / 8)^(1 / (3 * n - 1));
Transfinite Curve{22} = 3 * n + 1;
Transfinite Curve{10, 13, 16} = 2 * n + 1 Using Progression 8^(1 / (2 * n - 1));
Transfinite Curve{11, 14, 17} = 8 * n + 1 Using Progression 200^(1 / (8 * n - 1));
Transfinite Curve{12, 15, 18, 19, 20} = 14 * n + 1 Using Progression 150^(1 / (14 * n - 1));
Transfinite Surface{1:8};

Physical Curve("inlet") = {1, 5};
Physical Curve("symmetry") = {10, 16};
Physical Curve("walls") = {11, 17, 18, 21, 23};
Physical Curve("floor") = {20};
Physical Curve("outlet") = {4, 8, 22, 24};
Physical Surface("air") = {1:8};
