// The gap between circles of radius 1 and 2.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.3];
Circle(1) = {0, 0, 0, 1}; Circle(2) = {0, 0, 0, 2};
Curve Loop(1) = {2}; Curve Loop(2) = {1};
Plane Surface(1) = {1, 2};
Physical Curve("inner") = {1}; Physical Curve("outer") = {2}; Physical Surface("fluid") = {1};
Mesh.MeshSizeMin = h; Mesh.MeshSizeMax = h;
