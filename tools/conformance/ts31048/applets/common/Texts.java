package ts31048.mngt3;

/** Package 3 of 5.6.1.2: a library, which cannot be deleted while package 2 imports it. */
public class Texts {
    private Texts() {}

    /** A new array, since a library may have no initialised one. */
    public static byte[] menuEntry() {
        return new byte[] {'M', 'e', 'n', 'u', ' ', '2'};
    }
}
