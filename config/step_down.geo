// A 4 x 1 x 1 channel whose floor is raised by 0.5 for the first 0.5 of its length. h is the size of the cells.
SetFactory("OpenCASCADE");
DefineConstant[h = 1 / 32];
L = 4; step = 0.5; e = 1e-5;

Box(1) = {0, 0, 0, L, 1, 1};
Box(2) = {0, 0, 0, step, step, 1};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

inlet() = Surface In BoundingBox{-e, -e, -e, e, 1 + e, 1 + e};
outlet() = Surface In BoundingBox{L - e, -e, -e, L + e, 1 + e, 1 + e};
walls() = Abs(Boundary{Volume{3};});
walls() -= {inlet(), outlet()};
Physical Surface("inlet") = inlet();
Physical Surface("outlet") = outlet();
Physical Surface("walls") = walls();
Physical Volume("fluid") = {3};

Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
