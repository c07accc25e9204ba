// A disc of radius R.
SetFactory("OpenCASCADE");
DefineConstant[R = 0.02];
Disk(1) = {0, 0, 0, R};
Physical Curve("drum") = {1};
Physical Surface("fluid") = {1};
Mesh.MeshSizeMax = R / 7;
