// One period of a pipe of diameter 1 along x, in tetrahedra with n across and no boundary layer.
SetFactory("OpenCASCADE");
DefineConstant[n = 8, length = 0.5];
Cylinder(1) = {0, 0, 0, length, 0, 0, 0.5};
Periodic Surface{2} = {3} Translate{length, 0, 0};
Mesh.MeshSizeMin = 1 / n;
Mesh.MeshSizeMax = 1 / n;

Physical Surface("wall") = {1};
Physical Surface("outlet") = {2};
Physical Surface("inlet") = {3};
Physical Volume("fluid") = {1};
