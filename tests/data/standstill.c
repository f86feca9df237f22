/* An MPI program whose particles never move. Each rank notes the size of its world, and its node. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int main(int argc, char **argv) {
    int rank, size;
    char node[256];
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    gethostname(node, sizeof node);
    FILE *notes = fopen("ranks", "a");
    fprintf(notes, "%d %s\n", size, node);
    fclose(notes);
    int status = rank ? 0 : system("for t in $(cat times.txt); do cp initial.txt out$t; done");
    MPI_Finalize();
    return status != 0;
}
