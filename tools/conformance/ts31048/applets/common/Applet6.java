package ts31048.inms;

/** Cases 11 to 16: the first two menu entries. */
public class Applet6 extends TestApplet {
    private static final byte[] FIRST = {'A', 'p', 'p', 'l', 'e', 't', ' ', '1', 'A'};
    private static final byte[] SECOND = {'A', 'p', 'p', 'l', 'e', 't', ' ', '1', 'B'};

    public static void install(byte[] parameters, short offset, byte length) {
        Applet6 applet = new Applet6();
        applet.enrol(parameters, offset);
        applet.addMenuEntry(FIRST);
        applet.addMenuEntry(SECOND);
    }
}
