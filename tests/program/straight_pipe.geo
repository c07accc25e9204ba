// A pipe of radius 0.5 and length 1 from the origin. Its axis is z, turned by `tilt` towards x.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.25, tilt = 0];
Cylinder(1) = {0, 0, 0, Sin(tilt), 0, Cos(tilt), 0.5};
Physical Surface("wall") = {1};
Physical Surface("outlet") = {2};
Physical Surface("inlet") = {3};
Physical Volume("fluid") = {1};
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
