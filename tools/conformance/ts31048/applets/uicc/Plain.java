package ts31048.plain;

import javacard.framework.*;
import uicc.toolkit.*;

/** A toolkit applet that can be installed and selected. It must fit the 255 octets that 5.7.2.1 declares. */
public class Plain extends Applet implements ToolkitInterface {
    public static void install(byte[] parameters, short offset, byte length) {
        new Plain().register(parameters, (short) (offset + 1), parameters[offset]);
    }

    public void process(APDU apdu) {}

    public void processToolkit(short event) {}
}
