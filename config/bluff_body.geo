// A 4 x 1 x 1 channel around a cube of side 0.25 whose centre is (0.5, 0.5, 0.5). h is the size of the cells.
SetFactory("OpenCASCADE");
DefineConstant[h = 1 / 32];
L = 4; side = 0.25; near = 0.5 - side / 2; far = 0.5 + side / 2; e = 1e-5;

Box(1) = {0, 0, 0, L, 1, 1};
Box(2) = {near, near, near, side, side, side};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

inlet() = Surface In BoundingBox{-e, -e, -e, e, 1 + e, 1 + e};
outlet() = Surface In BoundingBox{L - e, -e, -e, L + e, 1 + e, 1 + e};
body() = Surface In BoundingBox{near - e, near - e, near - e, far + e, far + e, far + e};
walls() = Abs(Boundary{Volume{3};});
walls() -= {inlet(), outlet(), body()};
Physical Surface("inlet") = inlet();
Physical Surface("outlet") = outlet();
Physical Surface("walls") = walls();
Physical Surface("body") = body();
Physical Volume("fluid") = {3};

Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
