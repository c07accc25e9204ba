// The gap between two confocal ellipses, with half axes of 1 and 0.2, and of 2 along x.
SetFactory("OpenCASCADE");
DefineConstant[per_turn = 0, straight = 0];
Ellipse(1) = {0, 0, 0, 1, 0.2};
Ellipse(2) = {0, 0, 0, 2, Sqrt(4 - 0.96)};
Curve Loop(1) = {2};
Curve Loop(2) = {1};
Plane Surface(1) = {1, 2};
Physical Curve("inner") = {1};
Physical Curve("outer") = {2};
Physical Surface("fluid") = {1};
Mesh.MeshSizeMax = 0.25;
Mesh.MeshSizeFromCurvature = per_turn;
Mesh.SecondOrderLinear = straight;
