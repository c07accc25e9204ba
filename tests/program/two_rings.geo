// The gap between circles of radius 1 and 2. The region "rotor" reaches to radius 1.4, or with `square`, to a square.
DefineConstant[square = 0];
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 2};
If (square)
  Rectangle(2) = {-1.2, -1.2, 0, 2.4, 2.4};
Else
  Disk(2) = {0, 0, 0, 1.4};
EndIf
Disk(3) = {0, 0, 0, 1};
BooleanDifference(4) = { Surface{1}; Delete; }{ Surface{2}; };
BooleanDifference(5) = { Surface{2}; Delete; }{ Surface{3}; Delete; };
BooleanFragments{ Surface{4, 5}; Delete; }{}
outer() = Curve{:};
outer() -= Curve In BoundingBox{-1.5, -1.5, -1, 1.5, 1.5, 1};
Physical Curve("inner") = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1};
Physical Curve("outer") = outer();
Physical Surface("stator") = {4};
Physical Surface("rotor") = {5};
Mesh.MeshSizeMax = 0.2;
