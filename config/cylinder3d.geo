// The channel of Schaefer and Turek (1996) with a circular cylinder across it.
// h is the size of the cells in the channel; those on the cylinder are a quarter of it.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.06];
L = 2.5; H = 0.41; e = 1e-5;

Box(1) = {0, 0, 0, L, H, H};
Cylinder(2) = {0.5, 0.2, 0, 0, 0, H, 0.05};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

inlet() = Surface In BoundingBox{-e, -e, -e, e, H + e, H + e};
outlet() = Surface In BoundingBox{L - e, -e, -e, L + e, H + e, H + e};
cylinder() = Surface In BoundingBox{0.45 - e, 0.15 - e, -e, 0.55 + e, 0.25 + e, H + e};
walls() = Abs(Boundary{Volume{3};});
walls() -= {inlet(), outlet(), cylinder()};
Physical Surface("inlet") = inlet();
Physical Surface("outlet") = outlet();
Physical Surface("walls") = walls();
Physical Surface("cylinder") = cylinder();
Physical Volume("fluid") = {3};

Field[1] = MathEval;
Field[1].F = Sprintf("%g * min(1 + 0.5 * max(x - 1, 0), 0.25 + 4 * abs(sqrt((x - 0.5)^2 + (y - 0.2)^2) - 0.05))", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
