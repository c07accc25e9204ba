// The unit cube, with cells that get finer towards its walls, most of all towards the heated and the cooled one.
DefineConstant[n = 9];  // cells along x and y. Along z, where the flow varies little, there are half as many

SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
e = 1e-4;
For i In {0:1}
  For j In {0:1}
    Transfinite Curve{Curve In BoundingBox{-e, i - e, j - e, 1 + e, i + e, j + e}} = n + 1 Using Bump 0.2;
    Transfinite Curve{Curve In BoundingBox{i - e, -e, j - e, i + e, 1 + e, j + e}} = n + 1 Using Bump 0.5;
    Transfinite Curve{Curve In BoundingBox{i - e, j - e, -e, i + e, j + e, 1 + e}} = Ceil(n / 2) + 1 Using Bump 0.3;
  EndFor
EndFor
Transfinite Surface{:};
Transfinite Volume{1};

Physical Surface("hot") = {1};
Physical Surface("cold") = {2};
Physical Surface("walls") = {3:6};
Physical Volume("fluid") = {1};
