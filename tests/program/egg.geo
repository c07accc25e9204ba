// A ball of radius 1, stretched along x.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.4, stretch = 1];
Sphere(1) = {0, 0, 0, 1};
Dilate {{0, 0, 0}, {stretch, 1, 1}} { Volume{1}; }
Physical Surface("shell") = Abs(Boundary{Volume{1};}); Physical Volume("fluid") = {1};
Mesh.MeshSizeMin = h; Mesh.MeshSizeMax = h;
